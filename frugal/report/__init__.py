"""What people read: charts, pictures of the scene, tables, and the files that hold them."""
