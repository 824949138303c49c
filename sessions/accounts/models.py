"""They keep the app label under which their tables were released."""

from django.conf import settings
from django.db import models
from django.utils import timezone


class ResetLink(models.Model):
    """A one-time link that sets an existing account's password."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    token_hash = models.CharField(max_length=64, unique=True)
    # Nobody, when it went by mail to the account's own address.
    made_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="+"
    )
    expires_at = models.DateTimeField()

    class Meta:
        app_label = "studies"

    def __str__(self) -> str:
        return self.user.get_username()


class PasswordTry(models.Model):
    """A try at a password that has not turned out right. Every web process counts these rows."""

    account = models.CharField(max_length=64, db_index=True)  # hashed: it may be a password
    address = models.CharField(max_length=64, db_index=True)
    at = models.DateTimeField(default=timezone.now, db_index=True)

    class Meta:
        app_label = "studies"
        db_table = "studies_attempt"

    def __str__(self) -> str:
        return self.address


class ApiToken(models.Model):
    """It acts as its person, in the role that they have at the time of each request."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="api_tokens")
    name = models.CharField(max_length=80)
    token_hash = models.CharField(max_length=64, unique=True)
    read_only = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)
    expires_at = models.DateTimeField()
    used_at = models.DateTimeField(null=True)

    class Meta:
        app_label = "studies"
        ordering = ["-pk"]
        verbose_name = "API token"

    def __str__(self) -> str:
        return self.name

    @property
    def expired(self) -> bool:
        return self.expires_at <= timezone.now()
