from django.urls import path

from frontend.imports import views

urlpatterns = [
    path("studies/<int:pk>/import/", views.importing, name="importing"),
    path("studies/<int:pk>/batches/", views.batch_start, name="batch_start"),
    path("batches/<int:pk>/", views.batch, name="batch"),
    path("batches/<int:pk>/<int:number>/", views.batch_piece, name="batch_piece"),
    path("batches/<int:pk>/finish/", views.batch_finish, name="batch_finish"),
    path("batches/<int:pk>/discard/", views.batch_discard, name="batch_discard"),
]
