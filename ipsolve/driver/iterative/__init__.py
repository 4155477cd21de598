"""Running a method that nears its answer step by step, with each step checked."""
