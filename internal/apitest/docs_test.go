package apitest

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// top is the folder of the module.
const top = "../.."

func readText(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

func TestReadmeShowsTheCompiledExample(t *testing.T) {
	t.Parallel()
	_, rest, found := strings.Cut(readText(t, top+"/README.md"), "```go")
	require.True(t, found)
	code, _, _ := strings.Cut(rest, "```")
	squeeze := func(s string) string { return strings.Join(strings.Fields(s), " ") }
	require.Greater(t, len(code), 200)
	require.Contains(t, squeeze(readText(t, top+"/example_test.go")), squeeze(code))
}

func TestManualIsLinked(t *testing.T) {
	t.Parallel()
	pages, err := fs.Glob(os.DirFS(top), "docs/*.md")
	require.NoError(t, err)
	linked := map[string]bool{}
	link := regexp.MustCompile(`\]\(([^):#]+)(#[^)]*)?\)`)
	for _, page := range append(pages, "README.md") {
		for _, match := range link.FindAllStringSubmatch(readText(t, filepath.Join(top, page)), -1) {
			target := filepath.Join(filepath.Dir(page), match[1])
			linked[filepath.ToSlash(target)] = true
			// A module zip leaves out the folders of nested modules.
			if _, err := os.Stat(filepath.Join(top, target)); err != nil && (strings.HasSuffix(target, ".md") || inCheckout()) {
				t.Errorf("%s links to %s: %v", page, match[1], err)
			}
		}
	}
	for _, page := range pages {
		assert.True(t, linked[page], "nothing links to %s", page)
	}
}

func inCheckout() bool {
	_, err := os.Stat(filepath.Join(top, "bench/go.mod"))
	return err == nil
}
