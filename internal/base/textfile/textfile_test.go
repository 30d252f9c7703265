package textfile

import (
	"encoding/binary"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"
)

func toUTF16(text string, order binary.AppendByteOrder) (data []byte) {
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return data
}

func TestDecode(t *testing.T) {
	const clean = "[défaut]\n\n  token = 𝄞\n"
	for _, mark := range []string{"", "\ufeff"} {
		for _, end := range []string{"\n", "\r\n", "\r", "\n\ufeff"} {
			text := mark + strings.ReplaceAll(clean, "\n", end)
			for _, data := range [][]byte{[]byte(text), toUTF16(text, binary.LittleEndian), toUTF16(text, binary.BigEndian)} {
				if got, err := Decode(data); got != clean || err != nil {
					t.Errorf("Decode(%q) = %q, %v", data, got, err)
				}
			}
		}
	}
}

func TestDecodeNamesTheFault(t *testing.T) {
	for data, want := range map[string]string{
		"one\r\ncaf\xe9":                   "line 2 ",
		"one\ntwo\nthree\x00":              "line 3 ",
		"\xff\xfea\x00\n\x00b":             "line 2 ", // half a unit
		"\xff\xfea\x00\n\x00\x00\xd8":      "line 2 ", // half a surrogate pair
		"\xfe\xff\xd8\x00\x00a\x00\n\x00b": "line 1 ",
		"\xff\xfe\x00\x00a\x00\x00\x00":    "UTF-32",
	} {
		if _, err := Decode([]byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Decode(%q) gave the error %v, want one with %q", data, err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\ufeffa\r\n\ufeff\ufeffb"))
	f.Add(toUTF16("\ufeff𝄞\r", binary.BigEndian))
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := Decode(data)
		if err != nil {
			return
		}
		if !utf8.ValidString(text) || strings.ContainsAny(text, "\r\x00") {
			t.Fatalf("decoded to %q", text)
		}
		if again, err := Decode(toUTF16("\ufeff"+text, binary.LittleEndian)); again != text || err != nil {
			t.Fatalf("%q comes back from UTF-16 as %q, %v", text, again, err)
		}
	})
}
