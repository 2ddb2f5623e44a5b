"""Fields that several formats need."""

import polars as pl


def score(table: pl.DataFrame) -> pl.Expr:
    """The detection's score; in a filled gap the track's last, and 1 where there is none."""
    if "score" not in table:
        return pl.lit(1).alias("score")
    return pl.col("score").fill_nan(None).forward_fill().over("id").fill_null(1)


def class_name(table: pl.DataFrame, default: str) -> pl.Expr:
    """The detection's class as text; in a filled gap the track's last."""
    if "class" not in table:
        return pl.lit(default).alias("class")
    return pl.col("class").cast(pl.String).replace("", None).forward_fill().over("id").fill_null(default)


def corners() -> list[pl.Expr]:
    """Left, top, right and bottom."""
    right, bottom = pl.col("left") + pl.col("width"), pl.col("top") + pl.col("height")
    return [pl.col("left"), pl.col("top"), right.alias("right"), bottom.alias("bottom")]
