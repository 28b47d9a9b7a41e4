"""Cut the records of animals and vehicles into journeys, and find wild fixes."""
