from accounts.models.accounts import Account, AccountHistory, AccountState
from accounts.models.grants import Grant
from accounts.models.logins import ApiKey, Login
from accounts.models.roles import Alias, Permission, Role, RoleCode
from accounts.models.factors import *  # noqa: F403  TEMPORARY
from accounts.models.reviews import *  # noqa: F403  TEMPORARY

__all__ = [
    "Account",
    "AccountHistory",
    "AccountState",
    "Alias",
    "ApiKey",
    "Grant",
    "Login",
    "Permission",
    "Role",
    "RoleCode",
]
