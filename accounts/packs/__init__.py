"""The packs that ship with Gafete, and the reader of pack files."""
