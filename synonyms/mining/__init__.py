"""Mining: links the words of documents to concepts. `run.mine_documents` does it, and `output` writes the result."""
