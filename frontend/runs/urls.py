from django.urls import path

from frontend.runs import boards, checklist, pairing, rig_api, rigs, starting, views

urlpatterns = [
    path("demo/", starting.demo, name="demo"),
    path("studies/<int:pk>/runs/", views.runs, name="runs"),
    path("studies/<int:pk>/runs/new/", starting.drive, name="drive"),
    path("studies/<int:pk>/runs/checklist/", checklist.checklist, name="drive_checklist"),
    path("studies/<int:pk>/runs/set-up/", starting.set_up, name="set_up"),
    path("studies/<int:pk>/runs/results/", views.results, name="run_results"),
    path("studies/<int:pk>/pair/", pairing.pair, name="pair"),
    path("studies/<int:pk>/streams/", starting.streams, name="streams"),
    path("studies/<int:pk>/boards/", boards.boards, name="boards"),
    path("studies/<int:pk>/boards/impedance/", boards.impedance, name="board_impedance"),
    path("sessions/<int:pk>/record/", starting.calibrate, name="calibrate"),
    path("runs/<int:pk>/", views.run, name="run"),
    path("runs/<int:pk>/screen/", views.screen, name="run_screen"),
    path("runs/<int:pk>/train/", views.train, name="run_train"),
    path("runs/<int:pk>/cancel/", views.cancel, name="run_cancel"),
    path("runs/<int:pk>/download/", views.download, name="run_download"),
    path("runs/<int:pk>/edit/", views.run_edit, name="run_edit"),
    path("runs/<int:pk>/delete/", views.run_delete, name="run_delete"),
    path("rigs/", rigs.rigs, name="rigs"),
    path("rig/join", rig_api.join),
    path("rig/runs/<str:key>/model", rig_api.model),
    path("rig/runs/<str:key>/replay/<str:name>", rig_api.replay),
    path("rig/runs/<str:key>/files/<path:name>", rig_api.piece),
    path("rig/runs/<str:key>/finish", rig_api.finish),
]
