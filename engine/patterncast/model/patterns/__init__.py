"""Days are grouped (`clustering`) and told apart (`classifier`); then come `transitions` and `sources` of shapes."""
