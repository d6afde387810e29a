"""The window, its menus and the File actions."""
