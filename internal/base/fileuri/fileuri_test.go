package fileuri

import "testing"

func TestOf(t *testing.T) {
	for path, want := range map[string]string{
		"/a b/é?#%.db":        "file:///a%20b/%C3%A9%3F%23%25.db?mode=ro",
		"C:/a.db":             "file:///C:/a.db?mode=ro",
		"//server/share/a.db": "file:////server/share/a.db?mode=ro",
	} {
		if got := Of(path, "mode=ro"); got != want {
			t.Errorf("%s has the URI %s, want %s", path, got, want)
		}
	}
}
