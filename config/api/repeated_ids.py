"""Clients often repeat a path's id in the body. If the two differ, neither can be trusted."""

import json
import re

from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.translation import gettext as _

_PERSON = ("persona_id", "id_persona", "empleado_id", "id_empleado")
# The keys that can repeat the id after each of these parts of a path.
_KEYS = {
    "personal": _PERSON,
    "empleados": _PERSON,
    "integrantes": _PERSON,
    "usuarios": ("usuario_id", "id_usuario"),
    "roles": ("rol_id", "id_rol"),
    "permisos": ("permiso_id", "id_permiso"),
    "maquinas": ("maquina_id", "id_maquina"),
    "grupos": ("grupo_id", "id_grupo"),
    "asignaciones": ("asignacion_id", "id_asignacion"),
}


def repeating_keys(path: str) -> dict[str, str]:
    """Each key that can repeat one of a path's ids, with the name of that id."""
    ids = re.findall(r"(\w+)/{int:(\w+)}", path)
    return {key: name for part, name in ids for key in (name, *_KEYS[part])}


def check_repeated_ids(request: HttpRequest, keys: dict[str, str]) -> None:
    """For a request whose body has already been read as a JSON object."""
    if request.method == "GET" or not (keys and request.body and request.resolver_match):
        return
    body, in_path = json.loads(request.body), request.resolver_match.kwargs
    mismatch = ValidationError(_("An id in the body does not match the path."), "id_mismatch")
    if wrong := [key for key, name in keys.items() if body.get(key) not in (None, in_path[name])]:
        raise ValidationError(dict.fromkeys(wrong, mismatch))
