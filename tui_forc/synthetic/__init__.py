"""Problems with a known answer: test functions, simulated specimens, and scoring."""
