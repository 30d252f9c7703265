// Package textfile reads text as editors and shells of any system save it.
package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// Decode returns UTF-8 or UTF-16 data as UTF-8, without byte-order marks and
// with every line ending in "\n" alone. Lines keep their numbers. UTF-16 needs
// a mark or an ASCII first character. An error about the content names its line.
func Decode(data []byte) (string, error) {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	var text string
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return "", errors.New("the text is UTF-32; save it as UTF-8")
	case starts("\xff\xfe"), len(data) >= 2 && data[0] != 0 && data[1] == 0:
		text = fromUTF16(data, binary.LittleEndian)
	case starts("\xfe\xff"), len(data) >= 2 && data[0] == 0 && data[1] != 0:
		text = fromUTF16(data, binary.BigEndian)
	default:
		text = string(data)
	}
	var clean strings.Builder
	clean.Grow(len(text))
	number := 0
	for line := range strings.Lines(lineEnds.Replace(text)) {
		number++
		if !utf8.ValidString(line) || strings.Contains(line, "\x00") {
			return "", fmt.Errorf("line %d is neither UTF-8 nor UTF-16 text; save the file as UTF-8", number)
		}
		// Joining files leaves a mark at the start of a later line.
		clean.WriteString(strings.TrimLeft(line, "\ufeff"))
	}
	return clean.String(), nil
}

// fromUTF16 stops at the first fault, which it marks with a byte that is not UTF-8.
func fromUTF16(data []byte, order binary.ByteOrder) string {
	text := make([]byte, 0, len(data)/2)
	for len(data) >= 2 {
		r, size := rune(order.Uint16(data)), 2
		if utf16.IsSurrogate(r) {
			if len(data) < 4 {
				break
			}
			if r, size = utf16.DecodeRune(r, rune(order.Uint16(data[2:]))), 4; r == utf8.RuneError {
				break
			}
		}
		text, data = utf8.AppendRune(text, r), data[size:]
	}
	if len(data) > 0 {
		text = append(text, 0xff)
	}
	return string(text)
}
