"""The three public models. Each reads its cases and hands them to `detection`."""
