package solve

import (
	"encoding/json"
	"errors"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/qsync-sfm/qsync/plugin"
)

const swap = `{"total": true, "views": [2, 2], "pairs": [{"i": 0, "j": 1, "matches": [[0, 1], [1, 0]]}]}`

var swapProblem = plugin.Problem{
	Total: true, Views: []int{2, 2}, Pairs: []plugin.ViewPair{{I: 0, J: 1, Matches: [][2]int{{0, 1}, {1, 0}}}},
}

func littleEndianUTF16(text string) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		data = append(data, byte(unit), byte(unit>>8))
	}
	return string(data)
}

// spellings are ways to write swap.
var spellings = map[string]string{
	"plain":           swap,
	"byte-order mark": "\ufeff" + swap,
	"UTF-16":          littleEndianUTF16("\ufeff" + swap + "\r\n"),
	"in a list":       "[\n" + swap + "\n]",
	"blank lines":     "\r\n \r\n\t" + swap + "\r\n\r\n",
	"indented":        strings.NewReplacer(",", " ,\n\t", "[", "[\n  ", "]", "\n]", ":", " : ").Replace(swap),
	"compact":         strings.ReplaceAll(swap, " ", ""),
	"floats":          strings.NewReplacer("1", "1.0", "2", "2e0").Replace(swap),
	"capitals":        strings.NewReplacer("total", "Total", `"i"`, `"I"`).Replace(swap),
	"escaped key":     strings.Replace(swap, "total", `\u0074otal`, 1),
	"unknown keys":    strings.ReplaceAll(swap, "{", `{"name": "]}\"\\", "x": {"views": [null, {}], "i": 1e999}, `),
	"null weights":    strings.Replace(swap, `"j"`, `"weights": null, "j"`, 1),
}

func TestParseReadsEverySpelling(t *testing.T) {
	for name, text := range spellings {
		got, err := Parse(strings.NewReader(text + text))
		if want := []plugin.Problem{swapProblem, swapProblem}; err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func withPair(pair string) string { return "{\"views\": [2, 3],\n\"pairs\": [\n" + pair + "\n]}" }

var faults = []struct{ text, want string }{
	{" \n", "the input holds no problem"},
	{swap + "\n\n{\"views\": [1],}", "line 3: not JSON"},
	{swap[:len(swap)-1] + "\n" + swap, "line 2: not JSON: invalid character '{' after object key:value pair, in the problem that starts on line 1"},
	{swap + "\n" + swap[:40], "line 2: the input ends"},
	{swap + "\n\xff", "line 2 is neither UTF-8 nor UTF-16"},
	{"[[" + swap + "]]", `line 1: expected a problem`},
	{"null", `line 1: expected a problem`},
	{`{"pairs": []}`, `"views" is missing`},
	{`{"views": [1], "pair": []}`, `"pairs" is missing`},
	{`{"views": [], "pairs": []}`, `"views" is missing or empty`},
	{`{"views": [1], "views": [2], "pairs": []}`, `"views" is given twice`},
	{`{"views": [-1], "pairs": []}`, "view 0 has -1 points"},
	{`{"views": [1e30], "pairs": []}`, "views: expected a whole number"},
	{`{"views": [2, 3], "total": true, "pairs": []}`, "view 1 has 3 points and view 0 has 2"},
	{`{"views": [2], "total": "true", "pairs": []}`, "total: expected true or false"},
	{strings.Repeat(`{"views": [6000000], "pairs": []}`+"\n", 2), "line 2: the input has more than 10000000 points"},
	{withPair(`{"j": 1, "matches": []}`), `line 3: pairs: "i" is missing`},
	{withPair(`{"i": 1, "j": 1, "matches": []}`), `line 3: pairs[0]: "i" and "j" are both 1`},
	{withPair(`{"i": 1, "j": 2, "matches": []}`), "line 3: pairs[0]: there is no view 2"},
	{withPair(`{"i": 1, "j": 0, "matches": [[2, 2]]}`), "line 3: pairs[0]: matches[0]: view 0 has no point 2"},
	{withPair(`{"i": 0, "j": 1, "matches": [[0, 1],` + "\n[1, 0, 1]]}"), "line 4: pairs: matches: a match has 2 numbers, not 3"},
	{withPair(`{"i": 0, "j": 1, "matches": [[1]]}`), "a match has 2 numbers, not 1"},
	{withPair(`{"i": 0, "j": 1, "matches": [[null, 1]]}`), `expected a whole number of 32 bits, found "null"`},
	{withPair(`{"i": 0, "j": 1, "matches": [[0.5, 1]]}`), `found "0.5"`},
	{withPair(`{"i": 0, "j": 1, "matches": [0, 1]}`), "expected a list"},
	{withPair(`{"i": 0, "j": 1, "matches": [[0, 1]], "weights": [1, 1]}`), "2 weights for 1 matches"},
	{withPair(`{"i": 0, "j": 1, "matches": [[0, 1]], "weights": [1e13]}`), "weights[0] is 1e+13"},
	{withPair(`{"i": 0, "j": 1, "matches": [[0, 1]], "weights": [1e999]}`), "expected a finite number"},
	{withPair(`{"i": 0, "j": 1, "matches": [[0, 1]], "weights": [NaN]}`), "line 3: not JSON"},
}

func TestParseNamesTheFault(t *testing.T) {
	for _, fault := range faults {
		_, err := Parse(strings.NewReader(fault.text))
		if !errors.Is(err, plugin.ErrBadInput) || !strings.Contains(err.Error(), fault.want) {
			t.Errorf("%q: got %v, want ErrBadInput with %q", fault.text, err, fault.want)
		}
	}
}

func TestParseStopsReadingAtTheLimit(t *testing.T) {
	const limit = 1 << 20
	input := strings.NewReader(strings.Repeat(" ", 3*limit))
	if _, err := parse(input, limit); err == nil || !strings.Contains(err.Error(), "larger than 1 MiB") || input.Len() < limit {
		t.Errorf("got %v, with %d bytes unread", err, input.Len())
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range spellings {
		f.Add(text)
	}
	for _, fault := range faults {
		f.Add(fault.text)
	}
	placed := regexp.MustCompile(`line \d|no problem|UTF-32`)
	f.Fuzz(func(t *testing.T, text string) {
		problems, err := Parse(strings.NewReader(text))
		if err != nil && (!errors.Is(err, plugin.ErrBadInput) || !placed.MatchString(err.Error())) {
			t.Fatalf("the error names no line, or is of the wrong kind: %v", err)
		}
		for _, problem := range problems {
			written, _ := json.Marshal(problem)
			if again, err := Parse(strings.NewReader(string(written))); err != nil || !reflect.DeepEqual(again[0], problem) {
				t.Fatalf("%s came back as %+v, %v", written, again, err)
			}
			p, err := new(size).convert(problem)
			if err != nil {
				t.Fatal(err)
			}
			if p.Points() <= 20 {
				mustRun(t, problem, plugin.SolveOptions{})
			}
		}
	})
}
