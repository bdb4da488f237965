"""The papers' equations, one module per paper."""
