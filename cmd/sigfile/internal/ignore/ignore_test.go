package ignore

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// ignored goes down a path as a walk does. A path that ends in a slash is a folder.
func ignored(patterns, path string) bool {
	var f file
	for line := range strings.Lines(patterns) {
		if p, ok := parsePattern(line); ok {
			f.patterns = append(f.patterns, p)
		}
	}
	rules := Rules{f}
	for more := true; more && path != ""; {
		var name string
		name, path, more = strings.Cut(path, "/")
		if rules.Ignores(name, more) {
			return true
		}
		rules = rules.Enter(name)
	}
	return false
}

func TestPatterns(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ patterns, yes, no string }{
		{"*.o", "a.o,x/.o,x.o/y", "a.oo,o"},
		{"/a", "a,a/x", "x/a"},
		{"a/b", "a/b", "x/a/b"},
		{"a/", "a/,x/a/y", "a,x/a"},
		{"a/*.c", "a/x.c", "a/b/x.c"},
		{"**/a/b", "a/b,x/y/a/b", "a/x/b"},
		{"a/**", "a/x,a/x/y", "a,a/"},
		{"a/**/b", "a/b,a/x/y/b", "a/xb"},
		{"*.log\n!keep.log", "a.log", "keep.log,x/keep.log"},
		{"d/\n!d/keep", "d/keep", ""},
		{"*\n!*/\n!*.go", "x/a.c", "x/a.go"},
		{"#a\n\\#b\n\\!c", "#b,!c", "#a"},
		{"a  \r\nb\\ \n", "a,b ", "a ,b"},
		{"[!a-c]?\n[]x]\n[[:digit:]-]", "dz,],7,-", "bz,y"},
		{"[a\nb\\", "", "[a,a,b,b\\"},
	} {
		for path := range strings.SplitSeq(c.yes, ",") {
			assert.True(t, path == "" || ignored(c.patterns, path), "%q should ignore %q", c.patterns, path)
		}
		for path := range strings.SplitSeq(c.no, ",") {
			assert.False(t, ignored(c.patterns, path), "%q should not ignore %q", c.patterns, path)
		}
	}
}

func write(t require.TestingT, path, content string) {
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
	require.NoError(t, os.WriteFile(path, []byte(content), 0o644))
}

func TestRulesFromAbove(t *testing.T) {
	t.Parallel()
	top := t.TempDir()
	write(t, top+"/.gitignore", "outer")
	write(t, top+"/repo/.git/info/exclude", "private\nback")
	write(t, top+"/repo/.gitignore", "/a/b/deep\n!back\n*.o")
	write(t, top+"/repo/a/.gitignore", "!keep.o")
	rules := Above(top + "/repo/a/b")
	assert.Nil(t, rules, "the folder is not there")
	write(t, top+"/repo/a/b/x", "")
	rules = Above(top + "/repo/a/b")
	for name, want := range map[string]bool{"outer": false, "private": true, "back": false, "deep": true, "x.o": true, "keep.o": false} {
		assert.Equal(t, want, rules.Ignores(name, false), name)
	}
	assert.False(t, rules.Load(top+"/repo/a/b", true, false).Ignores("x.o", false), "an inner repository starts afresh")
}

func TestAgainstGit(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	git := func(args ...string) ([]byte, error) {
		c := exec.CommandContext(t.Context(), "git", args...)
		c.Dir = dir
		return c.Output()
	}
	if _, err := git("init"); err != nil || testing.Short() {
		t.Skip("needs git, and is long")
	}
	paths := strings.Fields("c ca a/b a/ab/c a/ab/a/b b/a b/b/b b/c/a/c ab/a.b")
	for _, path := range paths {
		write(t, filepath.Join(dir, path), "")
	}
	line := rapid.StringMatching(`!?/?(\*\*|(a|b|c|\?|\[ab\]|\[!a\]){0,1}\*?[abc]?)(/(\*\*|[abc?*]|a\*)){0,2}/?`)
	rapid.Check(t, func(t *rapid.T) {
		patterns := strings.Join(rapid.SliceOfN(line, 1, 4).Draw(t, "patterns"), "\n")
		write(t, filepath.Join(dir, FileName), patterns)
		listed, err := git("ls-files", "--others", "--exclude-per-directory="+FileName)
		require.NoError(t, err)
		for _, path := range paths {
			require.Equal(t, !strings.Contains("\n"+string(listed), "\n"+path+"\n"), ignored(patterns, path), path)
		}
	})
}
