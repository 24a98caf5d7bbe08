"""A list's filters, written directly: through crispy's templates they took a third of the page."""

from html import escape

from crispy_forms.templatetags.crispy_forms_filters import as_crispy_field
from django import template
from django.forms import BoundField, Select
from django.forms.utils import flatatt
from django.forms.widgets import CheckboxInput, Input
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

register = template.Library()


@register.filter
def as_filter(field: BoundField) -> str:
    """A plain text box or drop-down. Anything more, an error included, is left to crispy."""
    widget = field.field.widget
    is_input = isinstance(widget, Input) and not isinstance(widget, CheckboxInput)
    if field.errors or field.help_text or not (is_input or type(widget) is Select):
        return str(as_crispy_field(field))
    attributes = {**widget.attrs, "name": field.html_name, "id": field.auto_id}
    if isinstance(widget, Input):
        attributes |= {"type": widget.input_type, "value": widget.format_value(field.value())}
        control = format_html('<input class="form-control"{}>', flatatt(attributes))
    else:
        control = format_html(
            '<select class="form-select"{}>{}</select>', flatatt(attributes), _options(field)
        )
    frame = '<div class="mb-3"><label class="form-label" for="{}">{}</label>{}</div>'
    return format_html(frame, field.auto_id, field.label, control)


def _options(field: BoundField) -> SafeString:
    chosen = str(field.value() or "")
    return mark_safe(
        "".join(
            f'<option value="{escape(str(value))}"{" selected" if str(value) == chosen else ""}>'
            f"{escape(str(label))}</option>"
            for value, label in field.field.widget.choices
        )
    )
