from django.urls import include, path

handler500 = "frontend.shared.faults.server_error"

urlpatterns = [path("", include("frontend.urls"))]
