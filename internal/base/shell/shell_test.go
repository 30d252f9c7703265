package shell

import (
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"unicode"

	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
)

func TestQuotedWordsSurviveBash(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Quote writes for cmd.exe here")
	}
	bash := testenv.Program(t, "bash")
	for _, word := range []string{"plain/a.db", "", "~", "it's a $HOME *?.db", "é\n\x1b\xffa\\'.db"} {
		quoted := Quote(word)
		got, err := exec.Command(bash, "-c", "printf [%s] "+quoted).Output()
		if err != nil || string(got) != "["+word+"]" || strings.ContainsFunc(quoted, unicode.IsControl) {
			t.Errorf("%s gave %q, error %v; want %q", quoted, got, err, word)
		}
	}
}

func TestQuoteCmd(t *testing.T) {
	for word, want := range map[string]string{
		`C:\scenes\a.db`:    `C:\scenes\a.db`,
		``:                  `""`,
		`C:\l'été & co.db`:  `"C:\l'été & co.db"`,
		`C:\my scenes\`:     `"C:\my scenes\\"`,
		`--seed=1,2`:        `"--seed=1,2"`,
		`a\%PATH%`:          `"a\\"^%"PATH"^%`,
		`say "a" \"b\" ^ c`: `"say ""a"" \\""b\\"" ^ c"`,
	} {
		if got := QuoteCmd(word); got != want {
			t.Errorf("%s is quoted as %s, want %s", word, got, want)
		}
	}
}

func TestMentionKeepsSeparatorsAndEscapesControls(t *testing.T) {
	path := filepath.Join("my", "château")
	if got, want := Mention(path+"\x1b"), `"`+path+`\x1b"`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
