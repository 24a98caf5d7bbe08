from typing import NamedTuple


class Result(NamedTuple):
    name: str
    value: float
    # The most that is allowed.
    target: float
    detail: str = ""
    unit: str = "×"

    @property
    def holds(self) -> bool:
        return self.value <= self.target

    def __str__(self) -> str:
        figures = f"{self.value:7.2f}{self.unit:1} target ≤ {self.target:g}{self.unit}"
        verdict = "ok" if self.holds else "SHORT"
        return f"  {self.name:34}{figures:26}{verdict:7}{self.detail}"
