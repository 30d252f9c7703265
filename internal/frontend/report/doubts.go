package report

import (
	"cmp"
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"strings"

	"github.com/qsync-sfm/qsync/internal/base/shell"
	"github.com/qsync-sfm/qsync/internal/sfm/matchgraph"
	"github.com/qsync-sfm/qsync/plugin"
)

// doubts is what the page shows of the close decisions. The kept pair of the first is the deciding one.
type doubts struct {
	excerpt[plugin.Doubt]
	// Deciding and Alternative draw the first doubt's kept and rejected pair. Each is nil without photographs.
	Deciding, Alternative *drawing
	// IfSame and IfDifferent are the commands for the two answers. DryRun tells that they change no database.
	IfSame, IfDifferent string
	DryRun              bool
}

func newDoubts(p *page, pairs []row, album *album) doubts {
	d := doubts{excerpt: excerptOf(p.Survey.Doubts, maxRanked)}
	if d.Total == 0 {
		return d
	}
	draw := func(names plugin.ImagePair, fate matchgraph.Fate) *drawing {
		index := slices.IndexFunc(pairs, func(r row) bool {
			pair := &p.Scene.Pairs[r.index]
			return p.Scene.Images[pair.Image1].PrintableName() == names.Image1 && p.Scene.Images[pair.Image2].PrintableName() == names.Image2
		})
		if index < 0 || p.ImagePath == "" {
			return nil
		}
		return new(drawWhole(album, pairs[index], fate))
	}
	deciding := d.Items[0].Kept
	d.Deciding, d.Alternative = draw(deciding, matchgraph.Kept), draw(d.Items[0].Rejected, matchgraph.Lookalike)

	// An output is never replaced, and a user who asked for one wants the input left alone.
	again := p.Options
	d.DryRun = again.DryRun || again.OutputPath != ""
	again.DryRun, again.OutputPath, again.ModelPath = d.DryRun, "", ""
	keeping, rejecting := again, again
	keeping.KeepPairs, rejecting.RejectPairs = cmp.Or(again.KeepPairs, "keep-pairs.txt"), cmp.Or(again.RejectPairs, "reject-pairs.txt")
	d.IfSame = appendCommand(deciding, keeping.KeepPairs) + "\n" + syncCommand(keeping)
	d.IfDifferent = appendCommand(deciding, rejecting.RejectPairs) + "\n" + syncCommand(rejecting)
	return d
}

// appendCommand adds a pair to a pair list. It starts a new line first, in case the list's last one is not ended.
func appendCommand(pair plugin.ImagePair, list string) string {
	format := `printf '\n%%s\t%%s\n' %s %s >> %s`
	if runtime.GOOS == "windows" {
		format = `(echo.& echo %s %s)>> %s`
	}
	return fmt.Sprintf(format, shell.Quote(pair.Image1), shell.Quote(pair.Image2), shell.Quote(list))
}

// syncCommand spells the options that differ from the defaults as flags, which have the options' JSON names.
func syncCommand(opts plugin.SyncOptions) string {
	given, defaults := reflect.ValueOf(opts.WithDefaults()), reflect.ValueOf(plugin.SyncOptions{}.WithDefaults())
	words := []string{"qsync-plugin", "sync"}
	for _, field := range reflect.VisibleFields(given.Type()) {
		value := given.FieldByIndex(field.Index)
		if field.Anonymous || value.Equal(defaults.FieldByIndex(field.Index)) {
			continue
		}
		words = append(words, "--"+field.Tag.Get("json"))
		if value.Kind() != reflect.Bool {
			words = append(words, shell.Quote(fmt.Sprint(value)))
		}
	}
	return strings.Join(words, " ")
}
