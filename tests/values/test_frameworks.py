"""Requests, models and columns of the libraries that applications are built on, read without --trust."""

import sys

import pytest

FLASK = """
    from flask import Flask, current_app, g, request, session

    app = Flask("shop")
    app.secret_key = "not very secret"

    @app.post("/cart/<item>")
    def add(item):
        g.user, session["seen"] = {"name": "ann"}, 2
        request.form
        pass  # HERE
        return "added"

    query = "size=large&tag=wool&tag=on+sale%21&n=3&blank="
    app.test_client().post(f"/cart/hat?{query}", data={"count": "3"}, headers={"X-Shop-Id": "7"})
"""


def test_a_flask_request_answers_through_its_proxy(as_live, here):
    pytest.importorskip("flask")
    as_live(
        FLASK,
        *("request.path", "request.method", "request.view_args", "request.args", "request.args['tag']"),
        *(
            "request.args.getlist('tag')",
            "request.args.get('n', type=int)",
            "request.args.get('size', 0, int)",
        ),
        *("request.args.to_dict()", "'blank' in request.args", "len(request.args)", "list(request.args)"),
        *("request.form", "dict(request.form.items())", "request.headers['x-shop-id']", "request.headers"),
        *("request.headers.get('Nothing', 1)", "g.user['name']", "g.get('none')", "session['seen']"),
        *("current_app", "current_app.config['DEBUG']", "session", "bool(request)"),
    )
    printed, unread = here(FLASK, "p request", "p request.json")
    assert printed.startswith("<Request POST '/cart/hat' ImmutableMultiDict([('size', 'large'),")
    assert "had not read the request's JSON" in unread


DJANGO = """
    import django
    from django.conf import settings
    from django.db import connection, models
    from django.http import JsonResponse
    from django.test import RequestFactory

    database = {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}
    settings.configure(DATABASES={"default": database}, SHELF=4)
    django.setup()

    class Author(models.Model):
        name = models.TextField()
        class Meta:
            app_label = "shop"

    class Book(models.Model):
        title, pages = models.TextField(), models.IntegerField()
        author = models.ForeignKey(Author, models.CASCADE)
        class Meta:
            app_label = "shop"
        def __str__(self):
            return f"{self.title} by {self.author.name}"

    with connection.schema_editor() as editor:
        editor.create_model(Author)
        editor.create_model(Book)
    book = Book.objects.create(title="Tides", pages=212, author=Author.objects.create(name="Ann"))
    partly, later, authors = Book.objects.only("title").get(), Book.objects.all(), Author.objects.all()
    list(authors)
    request = RequestFactory().get("/shelf/?page=4&tag=red&tag=blue", headers={"X-Shop-Id": "7"})
    response = JsonResponse({"a": 1}, status=201)
    pass  # HERE
"""


def test_django_requests_and_models_answer_as_django_does(as_live):
    pytest.importorskip("django")
    as_live(
        DJANGO,
        *("request", "request.GET", "request.GET['tag']", "request.GET.getlist('tag')", "request.GET.dict()"),
        *("request.GET.get('none', 1)", "request.headers['x_shop_id']", "request.path", "settings.SHELF"),
        *("book.pk", "book.pages + 1", "book.author.name", "book.author_id", "str(book)", "partly.title"),
        *("len(authors)", "[author.name for author in authors]", "authors[0].id", "response.content"),
    )


def test_a_django_model_prints_its_columns_and_says_which_are_not_loaded(here):
    pytest.importorskip("django")
    book, partly, later, authors, column, relation = here(
        DJANGO, "p book", "p partly", "p later", "p authors", "p partly.pages", "p partly.author"
    )
    assert book == "Book(id=1, title='Tides', pages=212, author_id=1)"
    assert partly == "Book(id=1, title='Tides', pages=<not loaded>, author_id=<not loaded>)"
    assert (later, authors) == ("<QuerySet of Book, not run yet>", "<QuerySet [Author(id=1, name='Ann')]>")
    assert "pages is not loaded" in column
    assert "author is not loaded" in relation


def test_a_starlette_request_answers_from_its_scope(as_live, here):
    pytest.importorskip("starlette")
    program = """
        from starlette.requests import Request

        headers = [(b"host", b"shop.test"), (b"x-tag", b"a"), (b"x-tag", b"\\xe9")]
        scope = {"type": "http", "method": "GET", "path": "/items/3", "query_string": b"q=red&q=blue&n=1"}
        request = Request({**scope, "headers": headers, "path_params": {"id": "3"}})
        request.state.user = "ann"
        pass  # HERE
    """
    as_live(
        program,
        *("request.method", "request.url", "request.url.path", "request.url.query", "request.path_params"),
        *("request.query_params['q']", "request.query_params.getlist('q')", "dict(request.query_params)"),
        *(
            "request.headers['X-Tag']",
            "request.headers.getlist('x-tag')",
            "request.state.user",
            "request['path']",
        ),
    )
    assert here(program, "p request") == ["<Request GET '/items/3?q=red&q=blue&n=1'>"]


SQLALCHEMY = """
    from sqlalchemy import ForeignKey, create_engine, select
    from sqlalchemy.orm import DeclarativeBase, Mapped, Session, mapped_column, relationship

    class Base(DeclarativeBase):
        pass

    class Shelf(Base):
        __tablename__ = "shelf"
        id: Mapped[int] = mapped_column(primary_key=True)
        books: Mapped[list["Book"]] = relationship(back_populates="shelf")

    class Book(Base):
        __tablename__ = "book"
        id: Mapped[int] = mapped_column(primary_key=True)
        title: Mapped[str]
        notes: Mapped[str] = mapped_column(deferred=True)
        shelf_id = mapped_column(ForeignKey("shelf.id"))
        shelf: Mapped[Shelf] = relationship(back_populates="books")

        @property
        def shout(self):
            return self.title.upper()

    engine = create_engine("sqlite://")
    Base.metadata.create_all(engine)
    with Session(engine) as session:
        session.add(Shelf(books=[Book(title="Tides", notes="wet")]))
        session.commit()
        shelf = session.scalars(select(Shelf)).one()
        book = shelf.books[0]
        row = session.execute(select(Book.id, Book.title)).one()
        pass  # HERE
"""


@pytest.mark.xfail(sys.version_info >= (3, 14), reason="a loaded column is right, but marked as uncertain")
def test_a_sqlalchemy_model_prints_its_columns_and_says_which_are_not_loaded(as_live, here):
    pytest.importorskip("sqlalchemy")
    as_live(
        SQLALCHEMY, "book.title", "book.shout", "[it.id for it in shelf.books]", "row", "row.title", "row[0]"
    )
    book, notes, *others = here(
        SQLALCHEMY, "p book", "p book.notes", "p session", "p engine", "p shelf.books"
    )
    assert sorted(book[5:-1].split(", ")) == ["id=1", "notes=<not loaded>", "shelf_id=1", "title='Tides'"]
    assert "Book.notes is not loaded" in notes
    assert all(len(other) < 2000 for other in others)


def test_a_release_with_another_layout_prints_its_plain_fields(cli, here):
    cli.write(
        "class Request:\n    def __init__(self):\n        self.verb = 'GET'", "site-packages/werkzeug.py"
    )
    program = """
        import sys
        sys.path.insert(0, "site-packages")
        import werkzeug
        request = werkzeug.Request()
        pass  # HERE
    """
    assert here(program, "p request", "p request.verb") == ["Request(verb='GET')", "'GET'"]


ARROW = """
    import datetime, pandas, pyarrow

    cities = pandas.Series(["Oslo", None, "", "Łódź", "Pune"], dtype="string[pyarrow]")
    frame = pandas.DataFrame({"city": ["Oslo", None, "Pune"]})
    frame["n"] = pandas.array([1, None, -3], "int16[pyarrow]")
    part, joined = cities[2:], pandas.concat([cities[:1], cities[3:]])
    days = [datetime.date(2020, 2, 29), None] * 6
    table = pyarrow.table({"ok": [True, None, False] * 4, "x": [0.5] * 12, "day": days}).slice(7)
    nested = pyarrow.array([[1], [2]])
    pass  # HERE
"""


def test_arrow_columns_give_their_cells(as_live, here):
    pytest.importorskip("pandas")
    pytest.importorskip("pyarrow")
    as_live(
        ARROW,
        *(
            "cities.tolist()",
            "part.tolist()",
            "joined.tolist()",
            "frame['city'].tolist()",
            "frame.n.tolist()",
        ),
        *("frame.shape", "frame.city[2]", "table.to_pydict()", "table.shape", "table['ok'].to_pylist()"),
    )
    assert here(ARROW, "p nested") == ["<pyarrow.ListArray of 2: its cells are missing>"]


def test_an_arrow_array_over_memory_that_can_change_is_missing(here):
    pytest.importorskip("pyarrow")
    program = (
        "import numpy, pyarrow\nraw = numpy.arange(3)\nshared = pyarrow.array(raw)\nraw[0] = 9\npass  # HERE"
    )
    assert "another object can change" in here(program, "p shared.to_pylist()")[0]


def test_a_secret_in_an_arrow_column_is_masked_and_its_neighbours_are_not(here):
    pytest.importorskip("pyarrow")
    program = """
        import pyarrow
        password = "".join(["hunter2", "-hunter3"])
        column = pyarrow.array(["ann", password, "bo"])
        pass  # HERE
    """
    [shown] = here(program, "p column")
    assert "hunter" not in shown
    assert shown.endswith("'bo']>") and "['ann', " in shown


def test_a_polars_frame_gives_its_shape(as_live, here):
    pytest.importorskip("polars")
    program = """
        import polars
        frame = polars.DataFrame({"a": [1, 2, 3]})
        column = frame["a"]
        frame.insert_column(1, column.alias("b"))
        pass  # HERE
    """
    as_live(program, "frame.shape", "len(frame)", "column.shape", "column.name")
    assert here(program, "p frame")[0].startswith("<Missing polars DataFrame of shape (3, 2)")
