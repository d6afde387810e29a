"""What is plotted, apart from the library that draws it."""
