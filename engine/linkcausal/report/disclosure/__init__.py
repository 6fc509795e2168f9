"""Statistical disclosure control: from an analysis to the `Released` value that may leave."""
