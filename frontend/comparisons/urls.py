from django.urls import path

from frontend.comparisons import views

urlpatterns = [
    path("studies/<int:pk>/compare/", views.compare, name="compare"),
    path("studies/<int:pk>/comparisons/", views.comparisons, name="comparisons"),
    path("comparisons/<int:pk>/", views.comparison, name="comparison"),
    path("comparisons/<int:pk>/scores.csv", views.scores_csv, name="comparison_scores"),
    path("comparisons/<int:pk>/tests.csv", views.tests_csv, name="comparison_tests"),
    path("comparisons/<int:pk>/cancel/", views.cancel, name="comparison_cancel"),
    path("comparisons/<int:pk>/retry/", views.retry, name="comparison_retry"),
    path("comparisons/<int:pk>/edit/", views.comparison_edit, name="comparison_edit"),
    path("comparisons/<int:pk>/delete/", views.comparison_delete, name="comparison_delete"),
    path("cells/<int:pk>/", views.cell, name="cell"),
]
