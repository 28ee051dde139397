"""A bare DRF view of one order line: no middleware, login, permission or units."""

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.urls import path

settings.MIDDLEWARE, settings.ROOT_URLCONF = [], __name__
application = get_wsgi_application()

from rest_framework.renderers import JSONRenderer  # noqa: E402
from rest_framework.response import Response  # noqa: E402
from rest_framework.views import APIView  # noqa: E402

from orders.models import OrderLine  # noqa: E402


class Line(APIView):
    authentication_classes = permission_classes = ()
    renderer_classes = (JSONRenderer,)

    def get(self, request, line_id):
        return Response(OrderLine.objects.values().get(id=line_id))


urlpatterns = [path("orders/order-lines/<line_id>", Line.as_view())]
