"""Run folders: writing them so that nothing is lost, and reading them whatever cut them short."""
