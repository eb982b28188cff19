"""The report on a real experiment: its findings, sentences, table and figures."""
