"""The one evaluator, which scores every allocation, whoever made it."""
