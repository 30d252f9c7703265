package pairlist

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/internal/sfm/scene"
)

var imageNames = []string{
	0: "a.jpg", 1: "b.jpg", 2: "day 1/c.jpg", 3: "d #2, final.jpg", 4: "#e.jpg", 5: "caf\u00e9.jpg", 6: "\xff\n.jpg",
	7: "x", 8: "x y", 9: "y z", 10: "z",
}

func testNames() *Names {
	images := make([]scene.Image, len(imageNames))
	for i, name := range imageNames {
		images[i].Name = name
	}
	return NewNames(images)
}

var soundLists = map[string]struct {
	text string
	want []Pair
}{
	"plain":              {"a.jpg b.jpg\n", []Pair{{0, 1, 1}}},
	"empty":              {"", nil},
	"reversed, repeated": {"b.jpg a.jpg\na.jpg b.jpg", []Pair{{0, 1, 1}, {0, 1, 2}}},
	"Notepad":            {"\ufeffa.jpg b.jpg\r\n\r\nb.jpg z\r\n", []Pair{{0, 1, 1}, {1, 10, 3}}},
	"PowerShell":         {"\xff\xfex\x00 \x00z\x00\r\x00\n\x00", []Pair{{7, 10, 1}}},
	"padded":             {" \t\n  a.jpg \t  b.jpg\t\n", []Pair{{0, 1, 2}}},
	"no-break space":     {"a.jpg\u00a0b.jpg", []Pair{{0, 1, 1}}},
	"comments":           {"# false\n#a.jpg b.jpg\n # a.jpg b.jpg\na.jpg z # the door", []Pair{{0, 10, 4}}},
	"spreadsheet":        {"a.jpg,b.jpg,,\n,,,\n\"day 1/c.jpg\";\"a.jpg\"", []Pair{{0, 1, 1}, {0, 2, 3}}},
	"spaces in names":    {"day 1/c.jpg d #2, final.jpg", []Pair{{2, 3, 1}}},
	"# in names":         {"#e.jpg a.jpg\na.jpg #e.jpg\nd #2, final.jpg a.jpg # why", []Pair{{0, 4, 1}, {0, 4, 2}, {0, 3, 3}}},
	"a tab decides":      {"x y\tz\nx\ty z", []Pair{{8, 10, 1}, {7, 9, 2}}},
	"backslashes":        {`day 1\c.jpg a.jpg`, []Pair{{0, 2, 1}}},
	"decomposed accent":  {"cafe\u0301.jpg a.jpg", []Pair{{0, 5, 1}}},
	"as reports print":   {`\xff\n.jpg a.jpg`, []Pair{{0, 6, 1}}},
}

var faultyLists = map[string]string{
	"a.jpg b.jpg\r\n\r\nq.jpg b.jpg": `line 3: the database has no image "q.jpg"; its names are like "a.jpg"`,
	"a.jpg C.png":                    `line 1: the database has no image "C.png"; did you mean "day 1/c.jpg"?`,
	"images/a.jpg images/b.jpg":      `line 1: the database has no image "images/a.jpg"; did you mean "a.jpg"?`,
	"a.jpg \x1b[2J":                  `line 1: the database has no image "\x1b[2J"`,
	"day 1/c.jpg":                    `line 1: "day 1/c.jpg" is one image`,
	"a.jpg b.jpg z":                  `line 1: "a.jpg b.jpg z" has more than two names`,
	"a.jpg a.jpg":                    "line 1: it pairs an image with itself",
	"x y z":                          `line 1: "x y z" can be split into two images in more than one way; put a tab`,
	"My false pairs":                 `line 1: "My false pairs" does not name two images`,
	"a.jpg b.jpg\ncaf\xe9.jpg a.jpg": "line 2 is neither UTF-8 nor UTF-16",
}

func TestListsAreReadAsPeopleSaveThem(t *testing.T) {
	for name, list := range soundLists {
		if got, err := Parse([]byte(list.text), testNames()); err != nil || !slices.Equal(got, list.want) {
			t.Errorf("%s: got %v and error %v, want %v", name, got, err, list.want)
		}
	}
}

func TestErrorsNameTheLineAndTheCause(t *testing.T) {
	for text, want := range faultyLists {
		if _, err := Parse([]byte(text), testNames()); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestASpellingThatFitsTwoImagesFindsNeither(t *testing.T) {
	names := NewNames([]scene.Image{{Name: `d/a`}, {Name: `d\a`}, {Name: "b"}})
	if got, err := Parse([]byte(`d\a b`), names); err != nil || got[0].Image1 != 1 {
		t.Errorf("the exact name gives %v and error %v, want image 1", got, err)
	}
	if got, err := Parse([]byte(`"d\a" b`), names); err == nil {
		t.Errorf("the quoted name gives %v, want an error", got)
	}
}

func FuzzParse(f *testing.F) {
	for _, list := range soundLists {
		f.Add([]byte(list.text))
	}
	for text := range faultyLists {
		f.Add([]byte(text))
	}
	names, located := testNames(), regexp.MustCompile(`^(line \d+|the text is UTF-32)`)
	f.Fuzz(func(t *testing.T, data []byte) {
		pairs, err := Parse(data, names)
		if err != nil {
			if text := err.Error(); !located.MatchString(text) || scene.Printable(text) != text {
				t.Fatalf("the error %q names no line, or is not printable", text)
			}
			return
		}
		line := 0
		for _, pair := range pairs {
			if pair.Line <= line {
				t.Fatalf("line %d follows line %d", pair.Line, line)
			}
			line = pair.Line
			plain := scene.Printable(imageNames[pair.Image2]) + "\t" + scene.Printable(imageNames[pair.Image1])
			if again, err := Parse([]byte(plain), names); err != nil || !slices.Equal(again, []Pair{{pair.Image1, pair.Image2, 1}}) {
				t.Fatalf("%v, written as %q, reads as %v with error %v", pair, plain, again, err)
			}
		}
	})
}
