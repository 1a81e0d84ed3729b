// Records a version.
// $version: its properties.
CREATE (v:Version)
SET v = $version, v.imported = timestamp()
