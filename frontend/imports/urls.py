from django.urls import path

from frontend.imports import views

urlpatterns = [
    path("studies/<int:pk>/import/", views.importing, name="importing"),
    path("batches/<int:pk>/", views.batch, name="batch"),
    path("batches/<int:pk>/discard/", views.batch_discard, name="batch_discard"),
]
