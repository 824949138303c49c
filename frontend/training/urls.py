from django.urls import path

from frontend.training import views

urlpatterns = [
    path("studies/<int:pk>/train/", views.train, name="train"),
    path("studies/<int:pk>/models/", views.models, name="models"),
    path("models/<int:pk>/", views.model, name="model"),
    path("models/<int:pk>/file/", views.model_file, name="model_file"),
    path("models/<int:pk>/confidence/", views.model_confidence, name="model_confidence"),
    path("models/<int:pk>/forecast/", views.model_forecast, name="model_forecast"),
    path("models/<int:pk>/edit/", views.model_edit, name="model_edit"),
    path("models/<int:pk>/delete/", views.model_delete, name="model_delete"),
]
