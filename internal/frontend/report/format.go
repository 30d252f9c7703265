package report

import (
	"fmt"
	"html/template"
	"reflect"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/qsync-sfm/qsync/colmapdb"
	"github.com/qsync-sfm/qsync/internal/frontend/verdict"
	"github.com/qsync-sfm/qsync/internal/sfm/silence"
)

const maxNameLength = 160

var english = message.NewPrinter(language.English)

// formats are the templates' functions. They take integers of any signed type.
var formats = template.FuncMap{
	"number":     number,
	"count":      count,
	"percent":    percent,
	"width":      func(part, whole any) string { return fmt.Sprintf("%.2f%%", 100*ratio(part, whole)) },
	"decimal":    func(digits int, x float64) string { return english.Sprintf("%.*f", digits, x) },
	"share":      share,
	"explained":  func(reason string) string { return silence.Reason(reason).Explained() },
	"sentence":   verdict.Sentence,
	"across":     verdict.PairsAcross,
	"shorten":    shorten,
	"minInliers": func() int { return colmapdb.MinInliers },
}

func number(n any) string {
	return english.Sprintf("%d", n)
}

// count writes a number with the right one of two nouns.
func count(n any, one, many string) string {
	if reflect.ValueOf(n).Int() == 1 {
		return "1 " + one
	}
	return number(n) + " " + many
}

func ratio(part, whole any) float64 {
	return float64(reflect.ValueOf(part).Int()) / float64(max(reflect.ValueOf(whole).Int(), 1))
}

func percent(part, whole any) string {
	return share(ratio(part, whole))
}

// share writes a percentage that is 0% or 100% only when it is exactly that.
func share(x float64) string {
	switch {
	case x == 0 || x == 1:
		return fmt.Sprintf("%.0f%%", 100*x)
	case x < 0.0005:
		return "<0.1%"
	case x >= 0.9995 && x < 1:
		return ">99.9%"
	}
	return fmt.Sprintf("%.1f%%", 100*x)
}

// shorten cuts the middle out of a very long name.
func shorten(name string) string {
	runes := []rune(name)
	if len(runes) <= maxNameLength {
		return name
	}
	return string(runes[:maxNameLength/2]) + "…" + string(runes[len(runes)-maxNameLength/2:])
}
