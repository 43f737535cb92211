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

func TestManualShowsOnlyCompiledCode(t *testing.T) {
	t.Parallel()
	if !inCheckout() {
		t.Skip("a module zip lacks the examples of the nested modules")
	}
	glob := func(patterns ...string) (paths []string) {
		for _, pattern := range patterns {
			found, err := filepath.Glob(filepath.Join(top, pattern))
			require.NoError(t, err)
			paths = append(paths, found...)
		}
		return paths
	}
	squeeze := func(s string) string { return strings.Join(strings.Fields(s), " ") }
	var compiled string
	for _, path := range glob("example*_test.go", "examples/*/*.go", "integrations/*/example*_test.go") {
		compiled += squeeze(readText(t, path))
	}
	blocks, block := 0, regexp.MustCompile("(?s)```go\n(.*?)```")
	for _, page := range glob("README.md", "docs/*.md") {
		for _, match := range block.FindAllStringSubmatch(readText(t, page), -1) {
			blocks++
			assert.True(t, strings.Contains(compiled, squeeze(match[1])), "%s has code that no example has:\n%s", page, match[1])
		}
	}
	require.Greater(t, blocks, 5)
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
