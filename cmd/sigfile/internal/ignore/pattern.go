package ignore

import (
	"slices"
	"strings"
)

// anyFolders is the part of a pattern that matches any number of folders.
const anyFolders = "**"

// A pattern is one line of an ignore file.
type pattern struct {
	parts   []string // a glob for each part of a path, from the file's folder
	suffix  string   // that every matching name has; it spares most names the globs
	negated bool
	dirOnly bool
}

func parsePattern(line string) (p pattern, ok bool) {
	line = trimSpaces(strings.TrimSuffix(strings.TrimSuffix(line, "\n"), "\r"))
	if strings.HasPrefix(line, "#") {
		return p, false
	}
	line, p.negated = strings.CutPrefix(line, "!")
	line, p.dirOnly = strings.CutSuffix(line, "/")
	// A pattern with no slash before its end matches at any depth.
	if !strings.Contains(line, "/") {
		p.parts = []string{anyFolders}
	}
	for part := range strings.SplitSeq(strings.TrimPrefix(line, "/"), "/") {
		if len(part) > 1 && strings.Trim(part, "*") == "" {
			part = anyFolders
		}
		p.parts = append(p.parts, part)
	}
	// At the end, ** matches what is inside a folder and not the folder itself.
	if p.parts[len(p.parts)-1] == anyFolders {
		p.parts = append(p.parts, "*")
	}
	last := p.parts[len(p.parts)-1]
	p.suffix = last[strings.LastIndexAny(last, `*?]\`)+1:]
	return p, line != ""
}

// trimSpaces drops the spaces at the end, but for one that a backslash protects.
func trimSpaces(line string) string {
	trimmed := strings.TrimRight(line, " ")
	backslashes := len(trimmed) - len(strings.TrimRight(trimmed, `\`))
	if backslashes%2 == 1 && len(trimmed) < len(line) {
		return trimmed + " "
	}
	return trimmed
}

func (p *pattern) matches(folders []string, name string, isDir bool) bool {
	last := len(p.parts) - 1
	if p.dirOnly && !isDir || !strings.HasSuffix(name, p.suffix) || !matchGlob(p.parts[last], name) {
		return false
	}
	return matchFolders(p.parts[:last], folders)
}

// matchFolders and matchGlob are one algorithm, on parts and on bytes. After a
// mismatch it is enough to let the latest wildcard take one more.
func matchFolders(parts, folders []string) bool {
	var retryParts, retryFolders []string
	for len(folders) > 0 {
		switch {
		case len(parts) > 0 && parts[0] == anyFolders:
			parts = parts[1:]
			retryParts, retryFolders = parts, folders
		case len(parts) > 0 && matchGlob(parts[0], folders[0]):
			parts, folders = parts[1:], folders[1:]
		case len(retryFolders) > 0: // a mismatch
			retryFolders = retryFolders[1:]
			parts, folders = retryParts, retryFolders
		default:
			return false
		}
	}
	return !slices.ContainsFunc(parts, func(part string) bool { return part != anyFolders })
}

func matchGlob(glob, name string) bool {
	var retryGlob, retryName string
	for name != "" {
		if strings.HasPrefix(glob, "*") {
			glob = glob[1:]
			retryGlob, retryName = glob, name
			continue
		}
		rest, matched := matchByte(glob, name[0])
		switch {
		case matched:
			glob, name = rest, name[1:]
		case retryName != "": // a mismatch
			retryName = retryName[1:]
			glob, name = retryGlob, retryName
		default:
			return false
		}
	}
	return strings.Trim(glob, "*") == ""
}

// matchByte tries c on the first item of glob, and returns what follows that.
func matchByte(glob string, c byte) (rest string, matched bool) {
	switch {
	case glob == "", glob == `\`:
		return "", false
	case glob[0] == '?':
		return glob[1:], true
	case glob[0] == '[':
		return matchClass(glob[1:], c)
	}
	want, rest := cutByte(glob)
	return rest, c == want
}

// cutByte takes one byte, which a backslash may precede.
func cutByte(glob string) (c byte, rest string) {
	if glob[0] == '\\' && len(glob) > 1 {
		glob = glob[1:]
	}
	return glob[0], glob[1:]
}

// namedClasses are those of POSIX, each as the ends of its ranges.
var namedClasses = map[string]string{
	"alnum": "09AZaz", "alpha": "AZaz", "blank": "  \t\t", "cntrl": "\x00\x1f\x7f\x7f", "digit": "09", "graph": "!~",
	"lower": "az", "print": " ~", "punct": "!/:@[`{~", "space": "  \t\r", "upper": "AZ", "xdigit": "09AFaf",
}

// matchClass is matchByte after an opening bracket. A class that is not closed matches nothing.
func matchClass(glob string, c byte) (rest string, matched bool) {
	negated := strings.HasPrefix(glob, "!") || strings.HasPrefix(glob, "^")
	if negated {
		glob = glob[1:]
	}
	// A closing bracket that comes first is a member.
	for first := true; glob != ""; first = false {
		if glob[0] == ']' && !first {
			return glob[1:], matched != negated
		}
		var ranges string
		ranges, glob = cutMember(glob)
		for i := 0; i < len(ranges); i += 2 {
			matched = matched || ranges[i] <= c && c <= ranges[i+1]
		}
	}
	return "", false
}

// cutMember takes a byte, a range or a named class, and returns the ends of its ranges.
func cutMember(glob string) (ranges, rest string) {
	if name, after, ok := strings.Cut(glob, ":]"); ok && strings.HasPrefix(name, "[:") {
		return namedClasses[name[len("[:"):]], after
	}
	low, rest := cutByte(glob)
	high := low
	if len(rest) > 1 && rest[0] == '-' && rest[1] != ']' {
		high, rest = cutByte(rest[1:])
	}
	return string([]byte{low, max(low, high)}), rest
}
