"""A small project in several languages."""

PROJECT = {
    "net/retry.py": '''\
import time

MAX_ATTEMPTS = 5


def retry_with_backoff(call, attempts=MAX_ATTEMPTS):
    """Call again after a failure, waiting twice as long each time."""
    for attempt in range(attempts):
        try:
            return call()
        except OSError:
            time.sleep(2**attempt)
    raise RuntimeError(f"gave up on {call.__name__} after {attempts} attempts")


class Client:
    def parse_header(self, line):
        name, _, value = line.partition(":")
        return name.lower(), value.strip()
''',
    "store/Checksum.java": """\
package store;

public class Checksum {
    /** Computes the SHA-256 digest of a file. */
    public static byte[] digestOf(Path file) throws Exception {
        return MessageDigest.getInstance("SHA-256").digest(Files.readAllBytes(file));
    }
}
""",
    "web/dates.js": """\
// Format a date as year, month and day.
export const formatDate = (date) => {
  return date.toISOString().slice(0, 10);
};
""",
    "cmd/sort.go": """\
package main

// SortByPrice orders products from the cheapest to the dearest.
func SortByPrice(products []Product) {
\tsort.Slice(products, func(i, j int) bool { return products[i].Price < products[j].Price })
}
""",
}


def write_files(root, files):
    for path, content in files.items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_bytes(content if isinstance(content, bytes) else content.encode())
    return root


def write_project(root):
    return write_files(root, PROJECT)
