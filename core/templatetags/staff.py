from django import template

from core.staff.times import day

register = template.Library()
register.filter(day)
