"""A card in other languages: SQL, PMML and a Python file."""
