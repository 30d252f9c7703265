// Package shell quotes the words of a command line, and the paths in a message.
package shell

import (
	"fmt"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Quote returns text as one printable word for this system's shell: cmd.exe on
// Windows, and bash or zsh elsewhere. Every command that qsync prints uses it.
func Quote(text string) string {
	if runtime.GOOS == "windows" {
		// cmd.exe has no way to type a control character.
		return QuoteCmd(escapeUnprintable(text))
	}
	return quotePOSIX(text)
}

// Mention returns a path in double quotes for a message. It escapes as %q does,
// but does not double the backslashes that separate folders on Windows.
func Mention(path string) string {
	if runtime.GOOS == "windows" {
		return strings.ReplaceAll(strconv.Quote(path), `\\`, `\`)
	}
	return strconv.Quote(path)
}

var (
	plainInPOSIX = regexp.MustCompile(`^[\w@%+:,./-]+$`)
	plainInCmd   = regexp.MustCompile(`^[\w+:./\\-]+$`)
	// A Windows program halves the backslashes that stand before a quote.
	backslashesBeforeQuote = regexp.MustCompile(`(\\+)("|$)`)
)

func quotePOSIX(text string) string {
	switch {
	case plainInPOSIX.MatchString(text):
		return text
	case escapeUnprintable(text) == text:
		return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
	default:
		return "$'" + escapeUnprintable(strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace(text)) + "'"
	}
}

// QuoteCmd returns text without line breaks as one word of a cmd.exe command line.
func QuoteCmd(text string) string {
	if plainInCmd.MatchString(text) {
		return text
	}
	// cmd.exe expands %NAME% even in quotes, so each percent sign is escaped outside them.
	parts := strings.Split(text, "%")
	for i, part := range parts {
		if part != "" || text == "" {
			parts[i] = `"` + strings.ReplaceAll(backslashesBeforeQuote.ReplaceAllString(part, "$1$1$2"), `"`, `""`) + `"`
		}
	}
	return strings.Join(parts, "^%")
}

// escapeUnprintable writes as \xNN the bytes of control characters, and those that are not UTF-8.
func escapeUnprintable(text string) string {
	var escaped strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if r == utf8.RuneError && size == 1 || unicode.IsControl(r) {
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
