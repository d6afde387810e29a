"""False-colour and grey pictures of scans."""
