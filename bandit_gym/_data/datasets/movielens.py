"""Reading any release of the MovieLens data, a chunk at a time."""

import itertools
import zipfile
from collections import Counter
from collections.abc import Callable
from typing import Any, Unpack

import numpy as np
import pandas as pd

from bandit_gym._core import checks
from bandit_gym._core.option_syntax import option
from bandit_gym._data.cells.chunks import trimmed
from bandit_gym._data.cells.files import File, as_path
from bandit_gym._data.cells.header import Roles, listing
from bandit_gym._data.cells.reader import open_table
from bandit_gym._data.cells.shape import FindHeader, by_shape
from bandit_gym._data.cells.table import CellTable
from bandit_gym._data.options import ColumnNames, FormatOptions, TableSource
from bandit_gym.instances import Instance, SigmaLike, gaussian

_TITLES = {"ratings.csv": "movies.csv", "ratings.dat": "movies.dat", "u.data": "u.item"}
_ROLES = ("movie", "rating", "title", "mean", "count")
_NEEDS = "the columns movieId and rating, or a title and a mean for each movie"


def _or_headerless(recognise: Callable[[list[str]], bool], *names: str) -> list[FindHeader]:
    """Return header finders that also accept the older MovieLens files, which have no header.

    Such a file's rows start with an id, and have at least the columns listed in `names`.
    """

    def find(head: list[list[str]]) -> tuple[int, list[str]] | None:
        first = next((row for row in head if trimmed(row)), [])
        if len(first) >= len(names) and first[0].strip().isdigit():
            return 0, [*names, *[""] * (max(map(len, head)) - len(names))]
        return None

    return [find, *by_shape(recognise)]


def _locate(source: TableSource) -> tuple[File | pd.DataFrame, File | None]:
    """Return the source of the ratings, and the file of titles in its folder if there is one."""
    if isinstance(source, pd.DataFrame):
        return source, None
    path: Any = as_path(source)
    if path.is_file() and File(path).kind == "xlsx":
        try:
            if not (archive := zipfile.Path(path)).joinpath("[Content_Types].xml").exists():
                path = archive
        except zipfile.BadZipFile as error:
            raise ValueError(f"{path.name} is damaged ({error}); download it again") from None
    if path.is_dir():
        folders = [path, *(child for child in path.iterdir() if child.is_dir())]
        found = [x / name for x in folders for name in _TITLES if (x / name).is_file()]
        if len(found) != 1:
            has, names = ("several ratings files:", found) if found else ("none of", _TITLES)
            raise ValueError(f"{source} has {has} {listing(list(map(str, names)))}; name the file")
        path = found[0]
    titles = path.parent / _TITLES.get(path.name, "movies.csv")
    return File(path), File(titles) if titles.is_file() else None


def read_movielens(
    path: TableSource,
    min_ratings: int,
    sigma: SigmaLike | None,
    columns: ColumnNames | None = None,
    **reading: Unpack[FormatOptions],
) -> Instance:
    """Return a Gaussian arm for each movie that has enough ratings.

    `MovieLensBandit` explains the arguments.
    """
    min_ratings = checks.integer("min_ratings", min_ratings, 1, checks.MAX_HORIZON)
    roles = Roles(columns, _ROLES, arm="movie", reward="rating")

    def recognise(names: list[str]) -> bool:
        return roles.all_in(names, "mean") or roles.all_in(names, "rating")

    ratings, titles = _locate(path)
    find = _or_headerless(recognise, "userId", "movieId", "rating", "timestamp")
    table = open_table(ratings, find, _NEEDS, **reading)
    has_means = "rating" not in roles.given and roles.all_in(table.names, "mean")
    movies = _means(table, roles) if has_means else _totals(table, roles)
    if "count" in movies:
        movies = _most_rated(table, movies, min_ratings)
    else:
        table.notes.append("the table has no counts, so min_ratings does not apply")
    labels = list(movies.index)
    if titles and not has_means:
        labels = _titled(labels, titles, table)
    is_kept = ~table.excluded.among(labels)  # by title, as well as by id
    movies, labels = movies[is_kept], list(itertools.compress(labels, is_kept))
    counts = movies["count"].to_numpy(float) if "count" in movies else None
    source = "the paper's" if sigma is None else ""
    return table.build(gaussian, movies["mean"].to_numpy(copy=True), labels, sigma, source, counts)


def _means(table: CellTable, roles: Roles) -> pd.DataFrame:
    usable = [r for r in ("title", "movie") if roles.expects(table.names, r)]
    label = min(usable, key=lambda role: role not in roles.given, default="arm")
    wanted = [label, "mean", "count"] if roles.expects(table.names, "count") else [label, "mean"]
    movie, mean, *count = used = [roles.find(table.name, table.names, role) for role in wanted]
    reading = f"means by movie: arms from {table.quoted(movie)}, means from {table.quoted(mean)}"
    table.note_reading(reading, used)
    rows = table.whole().named(movie).complete([mean, *count])
    movies = pd.DataFrame(index=rows.row_labels(movie))
    movies["mean"] = rows.numbers(mean, 0, 5)
    if count:
        movies["count"] = rows.counts(count[0])
    return movies


def _totals(table: CellTable, roles: Roles) -> pd.DataFrame:
    label = "movie" if roles.expects(table.names, "movie") else "title"
    movie, rating = (roles.find(table.name, table.names, role) for role in (label, "rating"))
    numbers, (counts, sums) = dict[str, int](), np.zeros((2, checks.MAX_ARMS))
    reading = f"a log of ratings: arms from {table.quoted(movie)}, means of {table.quoted(rating)}"
    table.note_reading(reading, [movie, rating])
    for every in table.chunks():
        chunk = every.named(movie).complete([rating])
        codes, ids = chunk.labels(movie)
        places = np.array([numbers.setdefault(each, len(numbers)) for each in ids], int)
        if len(numbers) > checks.MAX_ARMS:
            raise ValueError(f"{table.name} has over {checks.MAX_ARMS:,} movies, the limit")
        np.add.at(counts, places, np.bincount(codes))
        np.add.at(sums, places, np.bincount(codes, chunk.numbers(rating, 0, 5)))
    seen = slice(len(numbers))
    movies = pd.DataFrame({"mean": sums[seen] / counts[seen], "count": counts[seen]}, list(numbers))
    return movies.loc[sorted(numbers, key=lambda each: (len(each), each))]


def _most_rated(table: CellTable, movies: pd.DataFrame, min_ratings: int) -> pd.DataFrame:
    kept = movies[movies["count"] >= min_ratings]
    if len(kept) < 2 <= len(movies):
        counts = movies["count"].nlargest(20).astype(int).tolist()
        more = ""
        if counts[-1] < counts[1]:
            more = f", and {option(min_ratings=counts[-1])} at least {len(counts)}"
        raise ValueError(
            f"{table.name}: {len(kept)} movie(s) have at least {min_ratings:,} ratings, but two "
            f"are needed; {option(min_ratings=counts[1])} gives at least two{more}"
        )
    if dropped := len(movies) - len(kept):
        table.notes.append(f"dropped {dropped:,} movie(s) with fewer than {min_ratings:,} ratings")
    return kept


def _titled(ids: list[str], file: File, ratings: CellTable) -> list[str]:
    roles = Roles(None, ("movie", "title"))
    find = _or_headerless(lambda names: roles.all_in(names, "movie", "title"), "movieId", "title")
    table = open_table(file, find, "the columns movieId and title")
    rows = table.whole()
    columns = [rows.distinct(roles.find(table.name, table.names, r)) for r in ("movie", "title")]
    (id_codes, id_texts), (title_codes, title_texts) = columns
    known = {id_texts[i]: title_texts[j] for i, j in zip(id_codes, title_codes, strict=True)}
    ratings.notes.append(f"titles from {table.name}")
    titles = [known.get(each) or each for each in ids]
    uses = Counter(titles)
    return [t if uses[t] == 1 else f"{t} [{each}]" for t, each in zip(titles, ids, strict=True)]
