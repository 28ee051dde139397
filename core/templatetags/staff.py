from django import template

from core.staff.tables import money
from core.times import day

register = template.Library()
register.filter(day)
register.filter(money)
