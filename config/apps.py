from django.apps import AppConfig, apps
from django.db.models.signals import post_migrate
from django.utils.module_loading import import_string


class ProjectConfig(AppConfig):
    name = "config"

    def ready(self) -> None:
        # The signal is sent once for each app that has models; any one of them will do.
        post_migrate.connect(
            import_string("config.install.after_migrate"), sender=apps.get_app_config("audit")
        )
