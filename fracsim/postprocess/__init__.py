"""Figures, pictures, animations and reports, from a result alone."""

from typing import TYPE_CHECKING

from ..lazy import lazy_names

__all__ = [
    "animate",
    "export_csv",
    "key_figures",
    "open_result",
    "plot_balance",
    "plot_comparison",
    "plot_field",
    "plot_nolte_smith",
    "plot_overview",
    "plot_propped",
    "plot_treatment",
    "write_report",
]
__getattr__ = lazy_names(
    __name__,
    animation=["animate"],
    charts=["plot_balance", "plot_comparison", "plot_nolte_smith", "plot_propped", "plot_treatment"],
    export=["export_csv"],
    fields=["plot_field"],
    metrics=["key_figures"],
    report=["write_report"],
    result=["open_result"],
    sheets=["plot_overview"],
)

if TYPE_CHECKING:
    from .animation import animate
    from .charts import plot_balance, plot_comparison, plot_nolte_smith, plot_propped, plot_treatment
    from .export import export_csv
    from .fields import plot_field
    from .metrics import key_figures
    from .report import write_report
    from .result import open_result
    from .sheets import plot_overview
