package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"reflect"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/term"

	"github.com/qsync-sfm/qsync/internal/base/shell"
)

// A colour is the parameter of an ANSI escape sequence.
type colour string

const (
	red    colour = "1;31"
	yellow colour = "1;33"
)

// print writes the warnings to standard error, and the report, a pointer, to
// standard output: as JSON on request, and otherwise as its summary.
func (a *app) print(report any, warnings []string, text *summary) error {
	for _, warning := range warnings {
		a.warn(warning)
	}
	if a.json {
		return writeJSON(a.Out, report)
	}
	_, err := io.WriteString(a.Out, text.String())
	return err
}

// warn writes a warning to standard error, as an event on request.
func (a *app) warn(warning string) {
	if a.events {
		a.emit(event{Warning: warning})
	} else {
		a.complain(yellow, "warning", warning)
	}
}

// complain writes a labelled message to standard error.
func (a *app) complain(c colour, label, message string) {
	if isTerminal(a.Err) && os.Getenv("NO_COLOR") == "" && enableColour(a.Err.(*os.File)) {
		label = "\x1b[" + string(c) + "m" + label + "\x1b[0m"
	}
	fmt.Fprintf(a.Err, "%s: %s: %s\n", program, label, escapeControls(strings.TrimSpace(message), "\n\t"))
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
}

// writeJSON prints what a pointer points to as one line, in which no list is null.
func writeJSON(w io.Writer, pointer any) error {
	fillLists(reflect.ValueOf(pointer))
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(pointer)
}

// fillLists replaces each nil slice in v by an empty one.
func fillLists(v reflect.Value) {
	switch v.Kind() {
	case reflect.Pointer:
		fillLists(v.Elem())
	case reflect.Struct:
		for i := range v.NumField() {
			fillLists(v.Field(i))
		}
	case reflect.Slice:
		if v.Type() == reflect.TypeFor[json.RawMessage]() {
			return
		}
		if v.IsNil() && v.CanSet() {
			v.Set(reflect.MakeSlice(v.Type(), 0, 0))
		}
		for i := range v.Len() {
			fillLists(v.Index(i))
		}
	}
}

// escapeControls writes as \xNN the bytes of control characters, except those
// in keep, and the bytes that are not UTF-8, so that no name steers the terminal.
func escapeControls(text, keep string) string {
	var escaped strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if r == utf8.RuneError && size == 1 || unicode.IsControl(r) && !strings.ContainsRune(keep, r) {
			for _, b := range []byte(text[:size]) {
				fmt.Fprintf(&escaped, `\x%02x`, b)
			}
		} else {
			escaped.WriteString(text[:size])
		}
		text = text[size:]
	}
	return escaped.String()
}

// shellQuote returns path as one printable word of a command.
func shellQuote(path string) string { return shell.Quote(path) }
