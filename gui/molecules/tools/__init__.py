"""What the mouse does in the editor. Tools work in nm and leave the geometry to `project.edits`."""
