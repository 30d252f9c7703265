package scene

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// PrintableName returns the name with control characters, invisible formatting
// and bytes that are not UTF-8 escaped as in Go, so that a terminal shows it
// and does not obey it.
func (im *Image) PrintableName() string { return Printable(im.Name) }

// Printable escapes any text as PrintableName does.
func Printable(text string) string {
	var out strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if strconv.IsGraphic(r) && (r != utf8.RuneError || size > 1) {
			out.WriteString(text[:size])
		} else {
			quoted := strconv.Quote(text[:size])
			out.WriteString(quoted[1 : len(quoted)-1])
		}
		text = text[size:]
	}
	return out.String()
}
