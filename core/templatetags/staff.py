from django import template

from core.times import day

register = template.Library()
register.filter(day)
