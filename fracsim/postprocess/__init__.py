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
    "plot_g_function",
    "plot_nolte_smith",
    "plot_overview",
    "plot_propped",
    "plot_rock",
    "plot_treatment",
    "write_report",
]
__getattr__ = lazy_names(
    __name__,
    animation=["animate"],
    charts=["plot_balance", "plot_comparison", "plot_nolte_smith", "plot_propped"],
    export=["export_csv"],
    falloff=["plot_g_function"],
    fields=["plot_field"],
    metrics=["key_figures"],
    report=["write_report"],
    result=["open_result"],
    rock=["plot_rock"],
    sheets=["plot_overview"],
    treatment=["plot_treatment"],
)

if TYPE_CHECKING:
    from .animation import animate
    from .charts import plot_balance, plot_comparison, plot_nolte_smith, plot_propped
    from .export import export_csv
    from .falloff import plot_g_function
    from .fields import plot_field
    from .metrics import key_figures
    from .report import write_report
    from .result import open_result
    from .rock import plot_rock
    from .sheets import plot_overview
    from .treatment import plot_treatment
