'use strict';
// Nothing from the report is ever parsed as markup: it goes into text nodes only.
const byId = id => document.getElementById(id);
const FIRST_PAGE = 12, PAGE = 100, MOST_INDENTS = 10, ROW = 22, MOST_ROWS = 200, THINNEST = 0.002;
let query = '';

// A saved report may hold anything in any field, so each is read through one of these.
const list = value => Array.isArray(value) ? value : [];
const record = value => value && typeof value === 'object' ? value : {};
const text = value => typeof value === 'string' ? value : '';
const number = value => Number.isFinite(value) && value > 0 ? value : 0;
const amountIn = value => ({bytes: number(value?.bytes), count: number(value?.count)});

// Controls, and the marks that reorder text, are shown by their codes.
function visible(words) {
  return String(words).replace(/[\0-\x08\n-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g,
    c => '\\x' + c.charCodeAt(0).toString(16).padStart(2, '0'));
}

function make(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children.filter(child => child !== '')
    .map(child => child instanceof Node ? child : visible(child)));
  return node;
}

function setAttributes(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

// A list that grows a page at a time. The focus goes to the first new item.
function paged(holder, items, build) {
  const more = make('button', 'more');
  const addPage = length => {
    const start = holder.children.length;
    holder.append(...items.slice(start, start + length).map((item, i) => build(item, start + i)));
    const left = items.length - holder.children.length;
    more.textContent = `Show ${Math.min(left, PAGE)} more` + (left > PAGE ? ` of ${left}` : '');
    more.hidden = !left;
    return holder.children[start];
  };
  more.onclick = () => {
    const first = addPage(PAGE);
    (first.querySelector('summary') || setAttributes(first, {tabindex: -1})).focus();
  };
  addPage(FIRST_PAGE);
  return make('div', '', holder, more);
}

function size(bytes) {
  const unit = bytes < 1024 ? 0 : Math.min(6, Math.floor(Math.log2(bytes) / 10));
  return +(bytes / 1024 ** unit).toFixed(1) + ' ' + ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB', 'EiB'][unit];
}

const counted = (count, noun) => `${count} ${noun}${count === 1 ? '' : 's'}`;
const amount = ({bytes, count}) => `${size(bytes)} in ${counted(count, 'block')}`;
const sum = amounts => amounts.reduce((all, each) =>
  ({bytes: all.bytes + each.bytes, count: all.count + each.count}), {bytes: 0, count: 0});
const address = place => `${text(place.module)}+0x${number(place.offset).toString(16)}`;
const lastPart = path => path.slice(path.lastIndexOf('/') + 1);

// The report

const STACKS = {stack: '', freed: 'Freed here', allocated: 'Allocated here',
  set: 'That state was set here', origin: 'The bytes come from here',
  first_fetch: 'First fetched here', when_failing: 'When this allocation is made to fail'};
const report = JSON.parse(byId('data').textContent);
const frames = report.frames.map(record).map(readFrame);
const findings = report.findings.map(readFinding);
const leaks = findings.filter(finding => finding.isLeak);
const errors = findings.filter(finding => !finding.isLeak);
const roots = report.roots.map(n => findings[n]);
const profile = record(report.profile);

function readFrame(given) {
  const file = text(given.file), directory = text(given.directory), line = number(given.line);
  const path = directory && !file.startsWith('/') ? directory + '/' + file : file;
  const sources = record(report.sources);
  const source = Object.hasOwn(sources, path) ? record(sources[path]) : null;
  const name = text(given.function) || text(given.module) || '?';
  const where = file ? `${text(source?.path) || file}:${line}`
    : given.module === 'Java' ? 'Java' : address(given);
  return {name, where, line, source, isInlined: given.inlined === true,
    words: (name + ' ' + where).toLowerCase()};
}

function readStack(numbers) {
  return list(numbers).filter(Number.isInteger).map(n => frames[n]).filter(Boolean);
}

function readFinding(given) {
  const isLeak = given.kind === 'leak';
  const variable = given.variable && record(given.variable);
  const finding = {kind: text(given.kind), isLeak, ...amountIn(given), detail: text(given.detail),
    fate: !isLeak ? '' : given.reachable === true ? 'still reachable' : given.reachable === false ? 'lost' : '',
    holds: amountIn(given.holds), isCycle: given.cycle === true, isInCycle: given.in_cycle === true,
    isIndirect: given.indirect === true, isInBaseline: given.in_baseline === true,
    variable: variable ? {name: text(variable.name), where: address(variable)} : null,
    suspects: list(given.suspects).map(each => ({...amountIn(each), place: frames[each.place],
      caller: frames[each.caller], isInCycle: each.in_cycle})),
    enclave: text(given.enclave), hint: report.hints[given.hint], children: given.children, depth: 0};
  for (const key in STACKS) finding[key] = readStack(given[key]);
  return finding;
}

// Gives a root its `sites`, each after its holder. Each site gets its `children` in place of their
// positions, heaviest first, and the total of what is `below` it.
function readTree(root) {
  root.sites = [root];
  for (const site of root.sites) {
    site.children = site.children.map(n => findings[n]);
    for (const child of site.children) {
      child.depth = site.depth + 1;
      root.sites.push(child);
    }
  }
  const weight = site => site.bytes + site.below.bytes;
  for (const site of [...root.sites].reverse()) {
    site.children.sort((a, b) => weight(b) - weight(a));
    site.below = sum(site.children.flatMap(child => [child, child.below]));
  }
}

// Stacks

const usersFrame = stack => stack.find(f => f.source);
const placeOf = finding => usersFrame([...finding.stack, ...finding.allocated]) || finding.stack[0];

function excerpt(frame, around) {
  const lines = make('pre', '');
  for (let offset = -around; offset <= around; offset++) {
    const n = frame.line + offset, line = record(frame.source?.lines)[n];
    if (typeof line === 'string')
      lines.append(make('span', around && !offset ? 'hit' : '',
        make('span', 'number', String(n).padStart(5) + '  '), around ? line : line.trim()));
  }
  return lines.childNodes.length ? lines : '';
}

function stackList(stack) {
  const mine = usersFrame(stack);
  const items = make('ol', 'stack');
  items.start = 0;
  for (const f of stack)
    items.append(make('li', f.source ? '' : 'theirs', make(f.source ? 'b' : 'span', '', f.name),
      ' ' + f.where + (f.isInlined ? ' (inlined)' : ''), f === mine ? excerpt(f, 2) : ''));
  return items;
}

function stacksOf(finding) {
  return Object.entries(STACKS).filter(([key]) => finding[key].length)
    .flatMap(([key, title]) => [title && make('h3', '', title), stackList(finding[key])]);
}

// What a root holds

const twist = () => setAttributes(make('span', 'twist'), {'aria-hidden': true});

function siteLabel(site, showsDepth) {
  const place = placeOf(site), callee = site.stack[site.stack.indexOf(place) - 1];
  const notes = (callee ? ` via ${callee.name}` : '') + (showsDepth ? ` · at depth ${site.depth}` : '');
  return [make('span', 'size', size(site.bytes)),
    make('span', 'name', make('b', '', place?.name ?? 'no stack'), place ? ' ' + lastPart(place.where) : '',
      make('span', 'faint', notes)),
    make('span', 'below faint', site.children.length ? `holds ${size(site.below.bytes)} ` : '',
      site.isInCycle ? make('span', 'tag', 'cycle') : '')];
}

function siteDetail(site) {
  const role = site.depth ? `At depth ${site.depth}` : site.isCycle ? 'The oldest site' : 'The root';
  return [make('h3', '', `${role}: ${amount(site)}, ` + (site.fate && site.fate + ', ') + 'allocated here'),
    ...stacksOf(site)];
}

// The rows are siblings whatever their depth, and exist only while their holder is open. One is
// in the tab order, and its stack is shown beside the tree.
function leakTree(tops, isSearch) {
  const tree = setAttributes(make('div', 'tree'), {role: 'tree', 'aria-label': 'What this leak holds'});
  const pane = make('div', 'pane');
  const rows = new WeakMap(); // for each element: its level, its holder's element, and a site or `more`
  const isOpen = row => row.getAttribute('aria-expanded') === 'true';
  let current;

  function makeRow(state, className, ...label) {
    const row = make('div', className, ...label);
    row.style.setProperty('--indents', Math.min(state.level - 1, MOST_INDENTS));
    rows.set(row, state);
    return setAttributes(row, {role: 'treeitem', tabindex: -1, 'aria-level': state.level});
  }

  function pageOfRows(sites, holder, start, length) {
    const level = holder ? rows.get(holder).level + 1 : 1, end = start + length;
    const page = sites.slice(start, end).map((site, i) => setAttributes(
      makeRow({site, holder, level}, '', twist(),
        ...siteLabel(site, level > MOST_INDENTS + 1 || isSearch && !holder)),
      {'aria-posinset': start + i + 1, 'aria-setsize': sites.length,
        ...site.children.length && {'aria-expanded': false}}));
    if (end < sites.length)
      page.push(makeRow({holder, level, more: () => pageOfRows(sites, holder, end, PAGE)}, 'rest',
        twist(), `${counted(sites.length - end, 'more site')}…`));
    return page;
  }

  function select(row) {
    if (row === current) return;
    if (current) setAttributes(current, {tabindex: -1, 'aria-selected': false});
    current = setAttributes(row, {tabindex: 0, 'aria-selected': true});
    const {site} = rows.get(row);
    if (site) pane.replaceChildren(...siteDetail(site));
  }

  function toggle(row) {
    const {site, level, more} = rows.get(row);
    if (more) {
      row.after(...more());
      row.nextSibling.focus();
      row.remove();
    } else if (isOpen(row)) {
      while (rows.get(row.nextSibling)?.level > level) row.nextSibling.remove();
      row.setAttribute('aria-expanded', false);
    } else if (site.children.length) {
      row.after(...pageOfRows(site.children, row, 0, 2 * FIRST_PAGE));
      row.setAttribute('aria-expanded', true);
    }
  }

  const keys = {
    ArrowUp: row => row.previousSibling?.focus(),
    ArrowDown: row => row.nextSibling?.focus(),
    ArrowRight: row => isOpen(row) ? row.nextSibling.focus() : toggle(row),
    ArrowLeft: row => isOpen(row) ? toggle(row) : rows.get(row).holder?.focus(),
    Home: () => tree.firstChild.focus(),
    End: () => tree.lastChild.focus(),
    Enter: toggle,
    ' ': toggle};
  tree.addEventListener('focusin', event => rows.has(event.target) && select(event.target));
  tree.onkeydown = event => {
    if (!keys[event.key] || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    keys[event.key](current);
  };
  // Looking at the stack of an open row should not close it: only its triangle does that.
  tree.onclick = event => {
    const row = event.target.closest('[role=treeitem]');
    if (!row) return;
    select(row);
    if (!isOpen(row) || event.target.matches('.twist')) toggle(row);
  };
  tree.append(...pageOfRows(tops, null, 0, 2 * FIRST_PAGE));
  select(tree.firstChild);
  if (!isSearch) toggle(current);
  return make('div', 'held', tree, pane);
}

function treeSection(root) {
  const found = root.sites.filter(site => site.isMatch);
  const isSearch = found.length < root.sites.length && found.some(site => site.depth);
  const title = isSearch ? `What matches, in ${found.length} of its ${root.sites.length} sites`
    : `What it holds, from ${counted(root.sites.length - 1, 'more site')}`;
  return [make('h3', '', title, make('span', 'faint', ' · arrows move, open and close')),
    leakTree(isSearch ? found : [root], isSearch)];
}

// Findings

const isWholeCycle = finding => finding.isCycle && finding.suspects.length > 0;

function headline(finding) {
  if (!finding.isLeak)
    return finding.detail + (finding.count > 1 ? ` (${finding.count} times)` : '');
  if (isWholeCycle(finding))
    return `${amount(sum([finding, finding.holds]))}, in a cycle that keeps itself alive`;
  return amount(finding) + (finding.holds.count ? `, holding ${amount(finding.holds)}` : '') +
    (finding.isCycle ? ', in a cycle' : '') +
    (finding.variable?.name ? `, held by ${finding.variable.name}` : '');
}

function suspectItem(suspect) {
  const {place, caller} = suspect;
  return make('li', '', make('b', '', place?.name ?? 'no stack was recorded'), place ? ' ' + place.where : '',
    make('span', 'faint', (caller ? `, called by ${caller.name} ${lastPart(caller.where)}` : '') +
      ` · ${amount(suspect)}` + (suspect.isInCycle ? '' : ' · only held by the cycle')),
    place ? excerpt(place, 0) : '');
}

function findingBody(finding) {
  const {variable, suspects} = finding, body = make('div', '');
  if (variable)
    body.append(make('p', '', ...variable.name ? ['Held by the variable ', make('code', '', variable.name)]
      : ['Held by a variable'], ` (${variable.where}).`));
  if (finding.isLeak && finding.isIndirect) body.append(make('p', '', 'Held by a leak that is not shown.'));
  if (suspects.length)
    body.append(make('h3', '', (finding.isCycle ? 'Its blocks were allocated here'
      : 'Blocks from these lines point back at it') + ', the likeliest to blame first'),
    paged(make('ol', 'suspects'), suspects, suspectItem));
  body.append(...finding.children.length ? treeSection(finding) : stacksOf(finding),
    make('p', 'hint', make('b', '', 'Hint: '), finding.hint));
  return body;
}

function findingCard(finding, position) {
  const place = isWholeCycle(finding) && finding.suspects[0].place || placeOf(finding);
  const tone = !finding.isLeak ? 'error' : finding.fate === 'still reachable' ? 'reachable' : 'leak';
  const card = make('details', tone, make('summary', '', make('span', 'kind', finding.kind), ' ',
    finding.fate && make('span', 'fate', finding.fate), ' ', headline(finding),
    make('span', 'faint', (place ? ` · ${place.name} ${place.where}` : '') +
      (finding.enclave ? ` · in the enclave ${finding.enclave}` : '') +
      (finding.isInBaseline ? ' · in the baseline' : ''))));
  const fill = () => card.children.length > 1 || card.append(findingBody(finding));
  card.addEventListener('toggle', fill);
  if ((card.open = position < 2)) fill();
  return card;
}

function isMatch(finding) {
  finding.words ??= `${finding.kind} ${finding.fate} ${headline(finding)}`.toLowerCase();
  return finding.words.includes(query) ||
    Object.keys(STACKS).some(key => finding[key].some(f => f.words.includes(query)));
}

// A root is listed if anything in its tree matches.
function showFindings() {
  for (const finding of findings) finding.isMatch = !query || isMatch(finding);
  const listed = [...errors.filter(error => error.isMatch),
    ...roots.filter(root => root.sites.some(site => site.isMatch))];
  const held = leaks.length - roots.length;
  byId('count').textContent = query ? `${findings.filter(each => each.isMatch).length} of ${findings.length}`
    : findings.length + (held ? `, with ${held} held by other leaks` : '');
  byId('findings').replaceChildren(listed.length ? paged(make('div', ''), listed, findingCard)
    : make('p', 'faint', findings.length ? 'Nothing matches.' : 'Nothing was found.'));
}

// Flame graphs

function callTree(sites) {
  const root = {name: 'all', bytes: 0, words: '', children: new Map(), depth: 0};
  for (const site of sites) {
    let node = root;
    root.bytes += site.bytes;
    for (const f of [...site.stack].reverse()) {
      if (!node.children.has(f.name))
        node.children.set(f.name, {name: f.name, words: f.words, isMine: f.source, bytes: 0,
          children: new Map(), parent: node, depth: node.depth + 1});
      node = node.children.get(f.name);
      node.bytes += site.bytes;
    }
  }
  return root;
}

// One box is in the tab order, and the arrows move among the rest.
function flameGraph(section, sites, whenEmpty) {
  const root = callTree(sites);
  if (!root.bytes) {
    section.append(make('p', 'faint', whenEmpty));
    return () => {};
  }
  const graph = make('div', 'flame');
  let zoomed = root, boxes = new Map();
  section.append(make('p', 'faint',
    'Callers are above. Click or press Enter to zoom; arrows move; Escape shows all.'), graph);

  function addBox(node, left, width) {
    const label = `${node.name} · ${size(node.bytes)}`;
    const isHit = query && node.words.includes(query);
    const box = make('button', isHit ? 'match' : node.isMine ? 'mine' : '', label);
    Object.assign(box.style, {left: left * 100 + '%', width: width * 100 + '%', top: node.depth * ROW + 'px'});
    box.title = visible(`${label} (${(100 * node.bytes / root.bytes).toFixed(1)}%)`);
    box.tabIndex = node === zoomed ? 0 : -1;
    box.onclick = () => zoom(node);
    box.onkeydown = event => move(node, event);
    boxes.set(node, graph.appendChild(box));
  }

  function addTree(node, left) {
    addBox(node, left, node.bytes / zoomed.bytes);
    if (node.depth - zoomed.depth === MOST_ROWS) return; // zooming in shows the rest
    node.sorted ||= [...node.children.values()].sort((a, b) => b.bytes - a.bytes);
    for (const child of node.sorted) {
      if (child.bytes / zoomed.bytes < THINNEST) break;
      addTree(child, left);
      left += child.bytes / zoomed.bytes;
    }
  }

  function draw() {
    boxes = new Map();
    graph.replaceChildren();
    for (let node = zoomed.parent; node; node = node.parent) addBox(node, 0, 1);
    addTree(zoomed, 0);
    graph.style.height = ROW * (1 + [...boxes.keys()].reduce((most, n) => Math.max(most, n.depth), 0)) + 'px';
  }

  function zoom(node) {
    zoomed = node;
    draw();
    boxes.get(node).focus();
  }

  function move(node, event) {
    const shown = parent => (parent?.sorted || []).filter(each => boxes.has(each));
    const row = shown(node.parent), at = row.indexOf(node);
    const target = {ArrowUp: node.parent, ArrowDown: shown(node)[0], ArrowLeft: row[at - 1],
      ArrowRight: row[at + 1]}[event.key];
    if (event.key === 'Escape') zoom(root);
    if (event.key.startsWith('Arrow')) event.preventDefault();
    boxes.get(target)?.focus();
  }
  return draw;
}

// Memory

const NO_PROFILE = 'No heap profile was taken. It needs debug malloc, and --html or --heap-profile on the run.';

function showTimeline(section) {
  const live = list(profile.live).map(number), peak = number(profile.peak);
  if (!live.length) return section.append(make('p', 'faint', NO_PROFILE));
  const shape = name => document.createElementNS('http://www.w3.org/2000/svg', name);
  const chart = shape('svg'), area = chart.appendChild(shape('polygon'));
  const caption = `Bytes that the program had asked for and not freed, up to ${size(peak)}`;
  const steps = live.map((bytes, i) => {
    const y = 101 - 100 * bytes / (peak || 1);
    return `${i},${y} ${i + 1},${y}`;
  });
  setAttributes(chart, {viewBox: `0 0 ${live.length} 101`, preserveAspectRatio: 'none', role: 'img',
    'aria-label': caption});
  area.setAttribute('points', `0,101 ${steps.join(' ')} ${live.length},101`);
  section.append(make('p', 'faint', caption), chart, make('div', 'axis faint', make('span', '', 'start'),
    make('span', '', `${size(number(profile.step) * live.length)} allocated in all`)));
}

function showRegions(section) {
  const regions = list(report.regions).map(record).map(given => ({name: text(given.name),
    permissions: text(given.permissions), start: number(given.start), size: number(given.size),
    committed: number(given.committed)}));
  section.hidden = !regions.length;
  const table = make('table', '', make('tr', '',
    ...['Address', 'What', 'Permissions', 'Size', 'Committed pages', 'Size (log scale) and share committed']
      .map(title => make('th', '', title))));
  const scale = bytes => Math.log2(bytes / 2048);
  const largest = regions.reduce((most, region) => Math.max(most, region.size), 4096);
  for (const region of regions) {
    const bar = make('div', '', make('div', ''));
    bar.style.width = 100 * scale(region.size) / scale(largest) + '%';
    bar.firstChild.style.width = 100 * region.committed / region.size + '%';
    table.append(make('tr', region.committed ? '' : 'faint',
      make('td', 'address', '0x' + region.start.toString(16)), make('td', '', region.name),
      make('td', 'address', region.permissions || 'various'), make('td', '', size(region.size)),
      make('td', '', region.committed / 4096), make('td', 'bar', bar)));
  }
  section.append(make('div', 'wide', table));
}

// The top of the page

const quoted = word => /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

function showRun(run) {
  const program = text(run.program), name = text(run.path) || program;
  if (!name) return;
  const words = value => list(value).filter(word => typeof word === 'string');
  const build = words(run.build), given = words(run.arguments);
  const rest = run.command === 'exec' ? ['--', program, ...given]
    : [...build.includes(program) ? [] : [program], ...build, ...given.length ? ['--'] : [], ...given];
  document.title = `${visible(lastPart(name))} · Cloister report`;
  byId('program').textContent = visible(lastPart(name));
  byId('command').textContent =
    visible(['cloister', text(run.command) || 'run', ...words(run.options), ...rest].map(quoted).join(' '));
}

function addFigure(name, value, note, tone = '') {
  byId('summary').append(make('div', tone, make('dt', '', name), make('dd', '', value),
    note && make('dd', 'faint', note)));
}

function showLeakFigures() {
  const withFate = fate => leaks.filter(leak => leak.fate === fate);
  const add = (name, some, tone) => {
    const {bytes, count} = sum(some);
    if (!some.length) return addFigure(name, 'none listed', '');
    addFigure(name, size(bytes), `${counted(count, 'block')}, ${counted(some.length, 'site')}`, tone);
  };
  if (!leaks.length) return addFigure('Leaked', report.leaks_checked ? 'nothing' : 'not checked', '');
  const unknown = withFate('');
  if (unknown.length < leaks.length) {
    add('Lost', withFate('lost'), 'leak');
    add('Still reachable', withFate('still reachable'), 'reachable');
    byId('fates').append(make('b', '', 'Lost'), ' blocks had no chain of pointers left to them at the end; ',
      make('b', '', 'still reachable'), ' ones had, but were never freed.');
  }
  if (unknown.length) {
    add('Leaked', unknown, 'leak');
    byId('fates').append(' ', make('b', '', 'Leaked'), ' blocks were never freed, and the report does not ' +
      'say whether a pointer still led to them.');
  }
}

function showPeaks(memory) {
  const hasHeap = number(memory.heap_size), asked = number(profile.peak);
  const isEstimate = memory.heap_peak_is_estimate === true;
  if (asked) {
    addFigure('Peak asked for', size(asked), 'by the program');
    byId('peaks').append(make('b', '', 'Peak asked for'), ' is the most that the program had requested ' +
      'and not yet freed at one time; the graphs below show it. ');
  }
  if (!hasHeap) return;
  addFigure('Peak heap', (isEstimate ? 'about ' : '') + size(number(memory.heap_peak)), `of ${size(hasHeap)}`);
  addFigure('Peak stack', size(number(memory.stack_peak)), `of ${size(number(memory.stack_size))}`);
  byId('peaks').append(make('b', '', 'Peak heap'), " is the allocator's figure: it also counts block " +
    'headers, thread caches, and the freed blocks that debug malloc holds back in quarantine.' +
    (isEstimate ? ' Here it is an estimate, from the pages that were touched.' : ''));
}

function showNotes() {
  const full = report.out_of_memory;
  const suppressed = number(report.suppressed_findings), unusable = number(report.unusable_suppressions);
  const notes = [report.incomplete && 'This report is incomplete.',
    full && `Out of memory: a request for ${size(number(full.bytes))} failed, ` +
      `with ${size(number(full.live_bytes))} live.`,
    suppressed && `${counted(suppressed, 'finding')} suppressed.`,
    unusable && `${counted(unusable, 'suppression')} cannot apply, being for other tools or for what ` +
      'Cloister does not report.',
    ...list(report.warnings).map(text), ...list(report.sgx_mistakes).map(text),
    ...list(report.debug_info_problems).map(each =>
      `Source lines are missing for ${text(each?.module)}: ${text(each?.detail)}`)].filter(Boolean);
  if (notes.length) byId('notes').append(paged(make('ul', ''), notes, note => make('li', '', note)));
}

roots.forEach(readTree);
const peakSites = list(profile.sites).map(site => ({...amountIn(site), stack: readStack(site?.stack)}));
const views = [showFindings,
  flameGraph(byId('peak'), peakSites, report.profile ? 'Nothing was allocated.' : NO_PROFILE),
  flameGraph(byId('leaks'), leaks, report.leaks_checked ? 'Nothing leaked.' : 'Leaks were not checked.')];
showRun(record(report.run));
addFigure('Errors', errors.length, '', errors.length ? 'error' : '');
showLeakFigures();
showPeaks(record(report.memory));
showNotes();
showTimeline(byId('timeline'));
showRegions(byId('regions'));
views.forEach(show => show());

byId('search').oninput = event => {
  query = event.target.value.trim().toLowerCase();
  views.forEach(show => show());
};
document.onkeydown = event => {
  if (event.key === '/' && event.target !== byId('search')) {
    event.preventDefault();
    byId('search').focus();
  }
};
