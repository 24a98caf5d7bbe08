"""The staff list's lines, written directly: as a template loop they took a third of the page."""

from collections.abc import Iterable
from html import escape

from django import template
from django.utils.formats import date_format
from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import gettext as _

from config.templatetags.gafete import badge
from personnel.queries.staff import Row

register = template.Library()


@register.simple_tag
def staff_lines(rows: Iterable[Row], selectable: object) -> SafeString:
    """Every value that someone typed goes through `escape`."""
    return mark_safe("\n".join(f"<tr>{_cells(row, bool(selectable))}</tr>" for row in rows))


def _cells(row: Row, is_selectable: bool) -> str:
    name = escape(row.name)
    box = f'<input class="form-check-input" type="checkbox" name="people" value="{row.id}"'
    technical = _tag("muted", _("Technical")) if row.is_technical else ""
    cells = f'<td>{box} aria-label="{name}"></td>' if is_selectable else ""
    cells += (
        f'<td><a href="/people/{row.id}/">{name}</a>{technical}</td><td>{escape(row.code)}</td>'
    )
    if row.status is None:
        return cells
    return (
        f'{cells}<td class="wide-only">{escape(row.area)}</td>'
        f'<td class="wide-only">{escape(row.position)}</td>'
        f"<td>{badge(row.status)}{_start(row)}</td>"
        f'<td class="wide-only">{escape(row.role)}{_account(row)}</td>'
    )


def _start(row: Row) -> str:
    if row.starts_on:
        return _tag("info", _("Starts on %(day)s") % {"day": date_format(row.starts_on)})
    return _tag("info", _("Starts later")) if row.starts_later else ""


def _account(row: Row) -> str:
    if row.account_problem:
        return f" {badge(row.account_problem, 'bad')}"
    return f'<span class="quiet">{escape(_("No account"))}</span>' if row.lacks_account else ""


def _tag(tone: str, text: str) -> str:
    return f' <span class="tag tag-{tone}">{escape(text)}</span>'
