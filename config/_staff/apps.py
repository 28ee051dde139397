from django.contrib.admin import apps


class StaffConfig(apps.AdminConfig):
    default_site = "config._staff.site.StaffSite"
