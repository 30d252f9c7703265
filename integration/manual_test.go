package integration

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/qsync-sfm/qsync/internal/testkit/testenv"
)

// runnablePages are those whose code blocks are run, or marked as not run.
var runnablePages = []string{"README.md", "docs/install.md", "docs/model.md", "docs/pipelines.md", "docs/python.md"}

// A codeBlock is a fenced block of the manual.
type codeBlock struct {
	// place is the page and the line.
	place string
	// mark is the text of the HTML comment on the line above, if there is one.
	mark           string
	language, code string
}

var (
	fencedBlock = regexp.MustCompile("(?m)^(?: *<!-- (.*) -->\n)? *```(.*)\n((?:.*\n)*?) *```$")
	notRunMark  = regexp.MustCompile(`^not run: \S`)
)

func codeBlocks(t *testing.T, page string) (blocks []codeBlock) {
	t.Helper()
	text := textOfFile(t, testenv.Root(), page)
	for _, at := range fencedBlock.FindAllStringIndex(text, -1) {
		parts := fencedBlock.FindStringSubmatch(text[at[0]:at[1]])
		place := fmt.Sprintf("%s:%d", page, 1+strings.Count(text[:at[0]], "\n"))
		blocks = append(blocks, codeBlock{place, parts[1], parts[2], parts[3]})
	}
	return blocks
}

// ownBlocks returns the blocks that are marked as run by the calling test, which has to run them.
func ownBlocks(t *testing.T) (blocks []codeBlock) {
	t.Helper()
	for _, page := range runnablePages {
		blocks = append(blocks, slices.DeleteFunc(codeBlocks(t, page), func(b codeBlock) bool { return b.mark != "run by "+t.Name() })...)
	}
	if len(blocks) == 0 {
		t.Fatalf("no block in %v is marked <!-- run by %s -->", runnablePages, t.Name())
	}
	return blocks
}

// commandLine returns the program and the arguments that run a block, up to its first failure.
func (b codeBlock) commandLine(t *testing.T) (string, []string) {
	t.Helper()
	switch b.language {
	case "sh":
		return "bash", []string{"-e", "-o", "pipefail", "-c", b.code}
	case "python":
		return testenv.Python(t), []string{"-c", b.code}
	}
	t.Fatalf("%s: only sh and python blocks can be run; mark this one <!-- not run: REASON -->", b.place)
	return "", nil
}

// inPackageFolder prepares a run of the block with the built binary and the checkout's Python package.
func (b codeBlock) inPackageFolder(t *testing.T, folder string) *exec.Cmd {
	t.Helper()
	t.Log("running", b.place)
	program, args := b.commandLine(t)
	return withPackage(t, folder, program, args...)
}

func TestMarksOfCodeBlocksGiveAReasonOrATest(t *testing.T) {
	paths, err := filepath.Glob("*_test.go")
	if err != nil {
		t.Fatal(err)
	}
	var source strings.Builder
	for _, path := range paths {
		source.WriteString(textOfFile(t, path))
	}
	for _, page := range runnablePages {
		for _, block := range codeBlocks(t, page) {
			name, named := strings.CutPrefix(block.mark, "run by ")
			_, body, _ := strings.Cut(source.String(), "\nfunc "+name+"(t *testing.T) {")
			body, _, _ = strings.Cut(body, "\n}\n")
			switch {
			case named && !strings.Contains(body, "ownBlocks(t)"):
				t.Errorf("%s: integration/ has no test %s that calls ownBlocks", block.place, name)
			case !named && block.mark != "" && !notRunMark.MatchString(block.mark):
				t.Errorf("%s: the mark %q is neither \"not run: REASON\" nor \"run by TEST\"", block.place, block.mark)
			}
		}
	}
}

// A page's blocks run in order in one folder, which starts with images/ and examples/.
func TestUnmarkedCodeBlocksRunAsPrinted(t *testing.T) {
	testenv.Python(t, "pycolmap", "tqdm")
	colmap := colmapWithoutGPU(t)
	for _, page := range runnablePages {
		t.Run(page, func(t *testing.T) {
			folder := t.TempDir()
			renderPhotographs(t, filepath.Join(folder, "images"))
			if err := os.Symlink(filepath.Join(testenv.Root(), "examples"), filepath.Join(folder, "examples")); err != nil {
				t.Fatal(err)
			}
			for _, block := range codeBlocks(t, page) {
				if block.mark != "" {
					continue
				}
				if block.language == "sh" {
					block.code = colmap + block.code
				}
				out := mustRun(t, block.inPackageFolder(t, folder))
				if strings.Contains(block.code, ".summary()") {
					requirePhrases(t, out, fmt.Sprintf("num_reg_frames = %d\n", photographCount))
				}
			}
		})
	}
}

// colmapWithoutGPU returns a shell function that adds the two flags which the README names for a machine without a GPU.
func colmapWithoutGPU(t *testing.T) string {
	testenv.Program(t, "colmap")
	return `colmap() {
  case $1 in
    feature_extractor) command colmap "$@" --SiftExtraction.use_gpu 0 ;;
    *_matcher) command colmap "$@" --SiftMatching.use_gpu 0 ;;
    *) command colmap "$@" ;;
  esac
}
`
}

func TestCodeBlocksForAClone(t *testing.T) {
	bin := t.TempDir()
	for _, block := range ownBlocks(t) {
		program, args := block.commandLine(t)
		mustRun(t, commandIn(t, testenv.Root(), []string{"GOBIN=" + bin}, program, args...))
	}
}
