"""Several mechanisms, to be shown moving side by side."""

from __future__ import annotations

from collections.abc import Sequence

from studies.views.exhibit import Exhibit
from studies.views.page_data import Pool, View, pictures, plain_view
from studies.views.tables import Sheet


def view(
    title: str,
    warnings: Sequence[str],
    sheets: Sequence[Sheet],
    exhibits: Sequence[Exhibit],
    record: View | None = None,
) -> View:
    """`record` is an invention's result, whose front is then drawn."""
    from studies.views.figures.gallery import trade_off

    pool = Pool()
    shown = [
        pool.of_scene(each.scene(), each.model.units.sizes["length"]) | {"title": each.caption}
        for each in exhibits
    ]
    more = {
        "gallery": shown,
        "pool": list(pool.curves),
        "pictures": pictures(
            [] if exhibits[0].error is None else [trade_off(exhibits, record or {})]
        ),
    }
    return plain_view(title, warnings, sheets) | more
