from django.contrib import admin
from django.contrib.auth import admin as auth_admin  # noqa: F401  (registers Group)
from django.contrib.auth.models import Group

# Quire has FOLIO's permissions, not Django's.
admin.site.unregister(Group)
