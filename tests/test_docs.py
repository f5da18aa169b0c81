from tools.generate_docs import pages


def test_the_generated_pages_match_the_code():
    for path, text in pages().items():
        assert path.read_text(encoding="utf-8") == text, f"{path.name} is out of date: run `make docs`"
