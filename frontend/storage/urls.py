from django.urls import path

from frontend.storage import views

urlpatterns = [path("studies/<int:pk>/files/", views.stored_files, name="stored_files")]
