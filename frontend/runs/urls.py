from django.urls import path

from frontend.live import checklist, pairing, rig_api, rigs, runs, starting

urlpatterns = [
    path("demo/", starting.demo, name="demo"),
    path("studies/<int:pk>/runs/", runs.runs, name="runs"),
    path("studies/<int:pk>/runs/new/", starting.drive, name="drive"),
    path("studies/<int:pk>/runs/checklist/", checklist.checklist, name="drive_checklist"),
    path("studies/<int:pk>/runs/set-up/", starting.set_up, name="set_up"),
    path("studies/<int:pk>/runs/results/", runs.results, name="run_results"),
    path("studies/<int:pk>/pair/", pairing.pair, name="pair"),
    path("studies/<int:pk>/streams/", starting.streams, name="streams"),
    path("sessions/<int:pk>/record/", starting.sitting, name="sitting"),
    path("runs/<int:pk>/", runs.run, name="run"),
    path("runs/<int:pk>/screen/", runs.screen, name="run_screen"),
    path("runs/<int:pk>/train/", runs.train, name="run_train"),
    path("runs/<int:pk>/cancel/", runs.cancel, name="run_cancel"),
    path("runs/<int:pk>/download/", runs.download, name="run_download"),
    path("runs/<int:pk>/edit/", runs.run_edit, name="run_edit"),
    path("runs/<int:pk>/delete/", runs.run_delete, name="run_delete"),
    path("rigs/", rigs.rigs, name="rigs"),
    path("rig/join", rig_api.join),
    path("rig/runs/<str:key>/model", rig_api.model),
    path("rig/runs/<str:key>/replay/<str:name>", rig_api.replay),
    path("rig/runs/<str:key>/files/<path:name>", rig_api.piece),
    path("rig/runs/<str:key>/finish", rig_api.finish),
]
