import pytest

from samples import PROJECT, write_files
from segseek import Segseek
from segseek.search.query import parse_query

RETRY = PROJECT["net/retry.py"]
FILES = PROJECT | {
    "tests/test_retry.py": "def test_retry_with_backoff():\n    assert retry_with_backoff(flaky, attempts=2)\n",
    "examples/retry.py": "def retry_example():\n    # retry with backoff\n    retry_with_backoff(fetch)\n",
    "vendor/lib/retry.py": RETRY,
    "net/server.py": (
        "class Server:\n    def parse_header(self, raw):\n        return raw.split(b':')\n\n"
        "    def parse_all_headers(self, lines):\n"
        '        """Parse header after header with parse_header."""\n'
        "        return [self.parse_header(header) for header in lines]\n\n"
        '    def count_attempts(self):\n        """How many attempts it gave up after."""\n        return 3\n'
    ),
    "web/sort.js": "// Sort products by price.\nfunction byPrice(products) {\n  return products.sort(cheaper);\n}\n",
    "geo/many.py": "".join(
        f"def polygon_area_{n}(polygon):\n    return area(polygon, {n})\n\n" for n in range(20)
    ),
    "geo/odd.py": "def surfase():\n    pass\n",
    "geo/other.py": "def surface(polygon):\n    return area(polygon)\n",
}


@pytest.fixture(scope="module")
def top(tmp_path_factory):
    root = tmp_path_factory.mktemp("ranking")
    with Segseek(data_dir=root / "data") as service:
        service.index(write_files(root / "shop", FILES))
        yield lambda query: [(hit.path, hit.symbol) for hit in service.search(query).results]


@pytest.mark.parametrize(
    "query", ["parse_header", "parseHeader", "ParseHeader()", "`PARSE_HEADER`", "def parse_header"]
)
def test_an_identifier_puts_its_definitions_first(top, query):
    assert {symbol for _, symbol in top(query)[:2]} == {"Client.parse_header", "Server.parse_header"}


@pytest.mark.parametrize("owner", ["Client", "Server"])
@pytest.mark.parametrize("form", ["{}::parseHeader", "{}.parse_header", "{}#parse_header"])
def test_a_qualified_name_picks_the_class(top, owner, form):
    assert top(form.format(owner))[0][1] == f"{owner}.parse_header"


def test_a_pasted_error_finds_where_it_is_raised(top):
    assert top("RuntimeError: gave up on count_rows after 3 attempts")[0] == (
        "net/retry.py",
        "retry_with_backoff",
    )


def test_the_implementation_leads_unless_tests_or_examples_are_asked_for(top):
    assert top("retry with backoff")[0][0] == "net/retry.py"
    assert top("tests for retry with backoff")[0][0] == "tests/test_retry.py"
    assert top("example of retry with backoff")[0][0] == "examples/retry.py"


def test_identical_copies_collapse_into_the_original(top):
    assert [path for path, symbol in top("retry with backoff") if symbol == "retry_with_backoff"] == [
        "net/retry.py"
    ]


def test_one_file_does_not_fill_the_page(top):
    assert ("geo/other.py", "surface") in top("polygon area")


def test_a_misspelt_word_is_mended_unless_the_code_has_it(top):
    assert top("fromat a daate")[0][1] == "formatDate"
    assert top("polygonarea") == top("polygon area")
    assert top("surfase")[0][1] == "surfase"


def test_a_named_language_is_a_hint(top):
    assert top("sort products by price in go")[0][0] == "cmd/sort.go"
    assert top("javascript sort products by price")[0][0] == "web/sort.js"
    assert top("ruby sha256 of a file")[0][0] == "store/Checksum.java"


@pytest.mark.parametrize(
    ("raw", "text", "language"),
    [
        ("python 3 read csv", "read csv", "python"),
        ("split a string in C++", "split a string", "cpp"),
        ("go to the next page", "go to the next page", None),
        ("run a shell command", "run a shell command", None),
        ("find a child in node", "find a child in node", None),
        ("python", "python", None),
    ],
)
def test_which_words_name_a_language(raw, text, language):
    query = parse_query(raw)
    assert (query.text, query.language) == (text, language)
