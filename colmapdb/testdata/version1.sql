-- Turns original.sql into a synchronized file of format version 1, in which the
-- first pair is emptied and the second halved. Users have such files, so this
-- script never changes. Its digests come from Python's hashlib.
CREATE TABLE qsync_format (version INTEGER NOT NULL);
CREATE TABLE qsync_keypoints (image_id INTEGER PRIMARY KEY NOT NULL, digest BLOB NOT NULL);
CREATE TABLE qsync_matches (pair_id INTEGER PRIMARY KEY NOT NULL, written_digest BLOB NOT NULL,
	geometry_digest BLOB, existed INTEGER NOT NULL, config, rows, cols, data);
CREATE TABLE qsync_two_view_geometries (pair_id INTEGER PRIMARY KEY NOT NULL, written_digest BLOB NOT NULL,
	geometry_digest BLOB, existed INTEGER NOT NULL, config, rows, cols, data);

INSERT INTO qsync_format VALUES (1);
INSERT INTO qsync_keypoints VALUES
  (1, x'ad73b9acd6e4a74b2f5bb5386658ce3bb146cd040a1867646ab3b973fb6632b1'),
  (2, x'54bfe97475cf28afafa96643959c1db93e29b5436addb31ef8612549ce20da9c'),
  (3, x'ae3bd910333a679327840d238d0acd3908821e87c347f0eccb85f718453390e5');
INSERT INTO qsync_matches VALUES
  (2147483649, x'e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855', NULL,
   1, NULL, 3, 2, x'000000000000000000000000010000000100000001000000'),
  (2147483650, x'af5570f5a1810b7af78caf4bc70a660f0df51e42baf91d4de5b2328de0e83dfc', NULL,
   1, NULL, 0, 2, NULL),
  (4294967297, x'b342c83d7060c5852f741e8e009d375103df2e1f7c76fbc512e575cd86d7b03d', NULL,
   0, NULL, NULL, NULL, NULL);
INSERT INTO qsync_two_view_geometries VALUES
  (2147483649, x'e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855',
   x'de47c9b27eb8d300dbb5f2c353e632c393262cf06340c4fa7f1b40c4cbd36f90',
   1, 2, 2, 2, x'00000000000000000100000001000000'),
  (2147483650, x'af5570f5a1810b7af78caf4bc70a660f0df51e42baf91d4de5b2328de0e83dfc',
   x'894860a47d58f6788d7ed0a16a8a081929493a2a83bead4e23652b5d586d41bd',
   1, 3, 2, 2, x'00000000000000000100000001000000');

UPDATE matches SET rows = 0, data = x'' WHERE pair_id = 2147483649;
UPDATE matches SET rows = 1, data = x'0000000000000000' WHERE pair_id = 2147483650;
INSERT INTO matches VALUES (4294967297, 2, 2, x'00000000000000000100000001000000');
UPDATE two_view_geometries SET rows = 0, data = x'', config = 0 WHERE pair_id = 2147483649;
UPDATE two_view_geometries SET rows = 1, data = x'0000000000000000' WHERE pair_id = 2147483650;
