from typing import Any, cast

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.models import (
    Account,
    AccountState,
    Alias,
    ApiKey,
    Grant,
    Login,
    Permission,
    Role,
    RoleCode,
)
from accounts.queries.accounts import in_state, state_of
from accounts.services import accounts, credentials, grants, keys, logins, roles
from audit.actor import Channel
from config.values import search_words
from config.web.admin import ReadOnlyAdmin, site
from config.web.requests import Request, actor_of
from config.web.slips import show_slips


class StateFilter(admin.SimpleListFilter):
    title = _("status")
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> Any:
        return AccountState.choices

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        state = self.value()
        return in_state(queryset, state, timezone.now()) if state else queryset


class FoldedSearch(ReadOnlyAdmin):
    """Its `search_fields` hold folded text, so the search ignores case and accents."""

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> Any:
        for word in search_words(search_term):
            found = [(f"{field}__icontains", word) for field in self.search_fields]
            queryset = queryset.filter(Q(*found, _connector=Q.OR))
        return queryset, False


class AboutAccounts(FoldedSearch):
    view_with = "users:read"
    search_fields = ["account__search_key", "account__person__search_key"]


@admin.register(Account, site=site)
class AccountAdmin(AboutAccounts):
    list_display = ["username", "name", "state", "last_login"]
    list_filter = [StateFilter, ("person", admin.EmptyFieldListFilter), "password_is_temporary"]
    list_select_related = ["person"]
    search_fields = ["search_key", "person__search_key"]
    ordering = ["username_key"]
    exclude = ["password", "password_set_at", "username_key", "email_key", "search_key"]
    actions = ["enable", "disable", "unlock", "reset_passwords", "end_logins"]

    @admin.display(description=_("name"))
    def name(self, account: Account) -> str:
        return account.full_name

    @admin.display(description=_("status"))
    def state(self, account: Account) -> str:
        return str(state_of(account, timezone.now()).label)

    @admin.action(description=_("Enable account"))
    def enable(self, request: HttpRequest, rows: QuerySet[Account]) -> None:
        self.perform(
            request, rows, lambda by, a: accounts.set_enabled(by, account_id=a.pk, is_enabled=True)
        )

    @admin.action(description=_("Disable account"))
    def disable(self, request: HttpRequest, rows: QuerySet[Account]) -> None:
        self.perform(
            request, rows, lambda by, a: accounts.set_enabled(by, account_id=a.pk, is_enabled=False)
        )

    @admin.action(description=_("Unlock"))
    def unlock(self, request: HttpRequest, rows: QuerySet[Account]) -> None:
        self.perform(request, rows, lambda by, a: credentials.unlock(by, account_id=a.pk))

    @admin.action(description=_("End all logins"))
    def end_logins(self, request: HttpRequest, rows: QuerySet[Account]) -> None:
        self.perform(request, rows, lambda by, a: logins.end_logins(by, account_id=a.pk))

    @admin.action(description=_("Reset password"))
    def reset_passwords(self, request: HttpRequest, rows: QuerySet[Account]) -> HttpResponse | None:
        request = cast(Request, request)
        ids = list(rows.values_list("pk", flat=True))
        try:
            slips = credentials.reset_passwords(actor_of(request, Channel.ADMIN), account_ids=ids)
        except ValidationError as error:
            messages.error(request, " ".join(error.messages))
        except PermissionDenied as refusal:
            messages.error(request, str(refusal))
        else:
            return show_slips(request, slips, back=request.get_full_path())
        return None


@admin.register(Grant, site=site)
class GrantAdmin(AboutAccounts):
    list_display = ["account", "role", "permission", "is_denial", "last_day", "ended_at"]
    list_filter = [("ended_at", admin.EmptyFieldListFilter), "role", "is_principal", "is_denial"]
    list_select_related = ["account__person", "role", "permission"]
    search_fields = [*AboutAccounts.search_fields, "role__key", "permission__code"]
    exclude = ["termination"]
    actions = ["end"]

    @admin.action(description=_("End these roles and special permissions"))
    def end(self, request: HttpRequest, rows: QuerySet[Grant]) -> None:
        self.perform(request, rows, lambda by, grant: grants.end_grant(by, grant_id=grant.pk))


@admin.register(Login, site=site)
class LoginAdmin(AboutAccounts):
    list_display = ["account", "kind", "address", "started_at", "seen_at"]
    list_filter = ["kind"]
    list_select_related = ["account__person"]
    exclude = ["key"]
    actions = ["end"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Login]:
        return Login.objects.open(timezone.now())

    @admin.action(description=_("End login"))
    def end(self, request: HttpRequest, rows: QuerySet[Login]) -> None:
        self.perform(
            request,
            rows,
            lambda by, row: logins.end_logins(by, account_id=row.account_id, login_id=row.pk),
        )


@admin.register(ApiKey, site=site)
class ApiKeyAdmin(AboutAccounts):
    list_display = ["name", "account", "last_day", "revoked_at"]
    list_filter = [("revoked_at", admin.EmptyFieldListFilter)]
    list_select_related = ["account__person"]
    exclude = ["digest", "last_characters"]
    actions = ["revoke"]

    @admin.action(description=_("Revoke the key"))
    def revoke(self, request: HttpRequest, rows: QuerySet[ApiKey]) -> None:
        self.perform(request, rows, lambda by, key: keys.revoke_key(by, key_id=key.pk))


@admin.register(Role, site=site)
class RoleAdmin(FoldedSearch):
    view_with = "roles:read"
    list_display = ["name", "level", "position", "is_built_in", "is_retired"]
    list_filter = ["is_built_in", "is_retired", "needs_second_factor", "pack"]
    list_select_related = ["position"]
    search_fields = ["key"]
    exclude = ["key"]
    actions = ["retire"]

    @admin.action(description=_("Retire role"))
    def retire(self, request: HttpRequest, rows: QuerySet[Role]) -> None:
        self.perform(
            request, rows, lambda by, role: roles.set_retired(by, role_id=role.pk, is_retired=True)
        )


@admin.register(RoleCode, site=site)
class RoleCodeAdmin(FoldedSearch):
    view_with = "roles:read"
    list_display = ["role", "permission", "scope", "added_at", "removed_at"]
    list_filter = [("removed_at", admin.EmptyFieldListFilter), "role", "scope"]
    list_select_related = ["role", "permission"]
    search_fields = ["role__key", "permission__code"]


@admin.register(Permission, site=site)
class PermissionAdmin(FoldedSearch):
    view_with = "roles:read"
    list_display = ["code", "name", "pack", "sensitive_since"]
    list_filter = [("sensitive_since", admin.EmptyFieldListFilter), "pack"]
    search_fields = ["code"]
    ordering = ["code"]
    exclude = ["label_es", "label_en"]

    @admin.display(description=_("name"))
    def name(self, permission: Permission) -> str:
        return permission.label


@admin.register(Alias, site=site)
class AliasAdmin(FoldedSearch):
    view_with = "roles:read"
    list_display = ["name", "codes", "pack"]
    list_filter = ["pack"]
    search_fields = ["name"]
    ordering = ["name"]
