package main

import (
	"os"
	"strings"
	"testing"
)

func TestMappedDatabase(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("p.ini", []byte("database_path=project.db\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	for line, want := range map[string]string{
		"":                            "",
		"mapper":                      "",
		"mapper --database_path":      "",
		"mapper --database_path a.db": "a.db",
		"global_mapper --image_path . --database_path=a=b": "a=b",
		"hierarchical_mapper --database a.db":              "a.db",
		"pose_prior_mapper --x -1 --database_path a.db":    "a.db",
		"mapper --Mapper.database_path a.db":               "",
		"mapper --database_path a.db --help":               "",
		"mapper -h --database_path a.db":                   "",
		"mapper -- --database_path a.db":                   "",
		"exhaustive_matcher --database_path a.db":          "",
		"help mapper --database_path a.db":                 "",
		"mapper --project_path p.ini":                      "project.db",
		"mapper --project_path=p.ini --database_path a.db": "project.db",
		"feature_extractor --project_path absent.ini":      "",
	} {
		if got, err := mappedDatabase(strings.Fields(line)); got != want || err != nil {
			t.Errorf("colmap %s maps %q (error %v), want %q", line, got, err, want)
		}
	}
}

func TestProjectDatabase(t *testing.T) {
	t.Chdir(t.TempDir())
	for text, want := range map[string]string{
		"log_level=2\ndatabase_path=/a b/é.db\n[Mapper]\nmin_num_matches=15\n": "/a b/é.db",
		"\ufeffdatabase_path=C:\\scene\\a.db\r\nimage_path=b\r\n":              `C:\scene\a.db`,
		"# database_path=old.db\n\n\tdatabase_path = a=b.db # the new one":     "a=b.db",
		"database_path=caf\xe9.db\r\n":                                         "caf\xe9.db",
		"[Mapper]\ndatabase_path=a.db\n":                                       "",
		"database_path=\n":                                                     "",
	} {
		if err := os.WriteFile("p.ini", []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
		if got, err := projectDatabase("p.ini"); got != want || (err != nil) != (want == "") {
			t.Errorf("%q names %q (error %v), want %q", text, got, err, want)
		}
	}
	if _, err := projectDatabase("absent.ini"); err == nil || !strings.Contains(err.Error(), "absent.ini") {
		t.Errorf("an absent file gives the error %v", err)
	}
}
