'use strict';
// Nothing from the report is ever parsed as markup: it goes into text nodes only.
const report = JSON.parse(document.getElementById('data').textContent);
const byId = id => document.getElementById(id);
const list = value => Array.isArray(value) ? value : [];
const FIRST_PAGE = 12, PAGE = 100, ROW = 22, THINNEST = 0.002;
let query = '';

// Controls, and the marks that reorder text, are shown by their codes.
function visible(text) {
  return String(text).replace(/[\0-\x08\n-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g,
    c => '\\x' + c.charCodeAt(0).toString(16).padStart(2, '0'));
}

function make(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children.map(child => child instanceof Node ? child : visible(child)));
  return node;
}

function size(bytes = 0) {
  const unit = bytes < 1024 ? 0 : Math.floor(Math.log2(bytes) / 10);
  return +(bytes / 1024 ** unit).toFixed(1) + ' ' + ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB', 'EiB'][unit];
}

const counted = (count, noun) => `${count} ${noun}${count === 1 ? '' : 's'}`;

const frames = report.frames.map(given => {
  const f = {...given};
  const path = f.directory && !String(f.file).startsWith('/') ? f.directory + '/' + f.file : f.file;
  f.source = Object.hasOwn(report.sources || {}, path) ? report.sources[path] : null;
  f.name = String(f.function || f.module || '?');
  f.where = f.file ? `${f.source?.path || f.file}:${f.line}`
                   : `${f.module || ''}+0x${Number(f.offset).toString(16)}`;
  f.words = (f.name + ' ' + f.where).toLowerCase();
  return f;
});

// Findings

const STACKS = {stack: '', freed: 'Freed here', allocated: 'Allocated here',
  set: 'That state was set here', origin: 'The bytes come from here',
  first_fetch: 'First fetched here', when_failing: 'When this allocation is made to fail'};
const usersFrame = stack => stack.map(n => frames[n]).find(f => f.source);

function excerpt(frame) {
  const lines = make('pre', '');
  for (let n = frame.line - 2, left = 5; left--; n++) {
    const text = frame.source.lines?.[n];
    if (text !== undefined)
      lines.append(make('span', n === frame.line ? 'hit' : '',
        make('span', 'number', String(n).padStart(5) + '  '), text));
  }
  return lines.childNodes.length ? lines : '';
}

function stackList(stack) {
  const mine = usersFrame(stack);
  const items = make('ol', '');
  items.start = 0;
  for (const f of stack.map(n => frames[n]))
    items.append(make('li', f.source ? '' : 'theirs', make(f.source ? 'b' : 'span', '', f.name),
      ' ' + f.where + (f.inlined ? ' (inlined)' : ''), f === mine ? excerpt(f) : ''));
  return items;
}

function headline(finding) {
  if (finding.kind !== 'leak')
    return (finding.detail || '') + (finding.count > 1 ? ` (${finding.count} times)` : '');
  return `${size(finding.bytes)} in ${counted(finding.count, 'block')}` +
    (finding.reachable ? ', still reachable' : '');
}

function findingCard(finding, isOpen) {
  const place = usersFrame([...finding.stack, ...list(finding.allocated)]) || frames[finding.stack[0]];
  const card = make('details', '', make('summary', '',
    make('span', finding.kind === 'leak' ? 'kind leak' : 'kind', finding.kind), headline(finding),
    make('span', 'hint', (place ? ` · ${place.name} ${place.where}` : '') +
      (finding.in_baseline ? ' · in the baseline' : ''))));
  const fill = () => {
    if (card.children.length > 1) return;
    const body = card.appendChild(make('div', ''));
    for (const [key, title] of Object.entries(STACKS))
      if (list(finding[key]).length)
        body.append(title && make('h3', '', title), stackList(finding[key]));
  };
  card.addEventListener('toggle', fill);
  if ((card.open = isOpen)) fill();
  return card;
}

const isMatch = finding => (finding.kind + ' ' + headline(finding)).toLowerCase().includes(query) ||
  Object.keys(STACKS).some(key => list(finding[key]).some(n => frames[n].words.includes(query)));
let matches = [];

function showMore() {
  const shown = byId('findings').children.length;
  const end = shown ? shown + PAGE : FIRST_PAGE;
  byId('findings').append(...matches.slice(shown, end).map((finding, i) =>
    findingCard(finding, shown + i < 2)));
  byId('more').hidden = end >= matches.length;
}

function showFindings() {
  matches = query ? report.findings.filter(isMatch) : report.findings;
  byId('count').textContent = (query ? matches.length + ' of ' : '') + report.findings.length;
  byId('findings').replaceChildren();
  showMore();
}

// Flame graphs

function callTree(sites) {
  const root = {name: 'all', bytes: 0, words: '', children: new Map(), depth: 0};
  for (const site of sites) {
    let node = root;
    root.bytes += site.bytes;
    for (const f of site.stack.map(n => frames[n]).reverse()) {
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
    section.append(make('p', 'hint', whenEmpty));
    return () => {};
  }
  const graph = make('div', 'flame');
  let zoomed = root, boxes = new Map();
  section.append(make('p', 'hint',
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

function showTimeline(section, profile) {
  const live = list(profile?.live);
  if (!live.length) return section.append(make('p', 'hint', NO_PROFILE));
  const shape = name => document.createElementNS('http://www.w3.org/2000/svg', name);
  const chart = shape('svg'), area = chart.appendChild(shape('polygon'));
  const caption = `Live bytes, up to ${size(profile.peak)}`;
  const steps = live.map((bytes, i) => {
    const y = 101 - 100 * bytes / (profile.peak || 1);
    return `${i},${y} ${i + 1},${y}`;
  });
  for (const [name, value] of Object.entries({viewBox: `0 0 ${live.length} 101`,
    preserveAspectRatio: 'none', role: 'img', 'aria-label': caption}))
    chart.setAttribute(name, value);
  area.setAttribute('points', `0,101 ${steps.join(' ')} ${live.length},101`);
  section.append(make('p', 'hint', caption), chart, make('div', 'axis hint', make('span', '', 'start'),
    make('span', '', `${size(profile.step * live.length)} allocated in all`)));
}

function showRegions(section, regions) {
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
    table.append(make('tr', region.committed ? '' : 'hint',
      make('td', 'address', '0x' + Number(region.start).toString(16)), make('td', '', region.name),
      make('td', 'address', region.permissions || 'various'), make('td', '', size(region.size)),
      make('td', '', region.committed / 4096), make('td', 'bar', bar)));
  }
  section.append(table);
}

function showSummary(leaks) {
  const memory = report.memory || {}, full = report.out_of_memory;
  const figures = {
    Errors: report.findings.length - leaks.length,
    Leaked: leaks.length ? `${size(leaks.reduce((sum, leak) => sum + leak.bytes, 0))} from ` +
      counted(leaks.length, 'site') : report.leaks_checked ? 'nothing' : 'not checked'};
  if (memory.heap_size) {
    figures['Peak heap'] = `${size(memory.heap_peak)} of ${size(memory.heap_size)}`;
    figures['Peak stack'] = `${size(memory.stack_peak)} of ${size(memory.stack_size)}`;
  }
  for (const [name, value] of Object.entries(figures))
    byId('summary').append(make('div', '', make('dt', '', name), make('dd', '', value)));
  for (const note of [report.incomplete && 'This report is incomplete.',
    full && `Out of memory: a request for ${size(full.bytes)} failed, with ${size(full.live_bytes)} live.`,
    ...list(report.warnings), ...list(report.sgx_mistakes),
    ...list(report.debug_info_problems).map(each => `Source lines are missing for ${each?.module}: ${each?.detail}`)
  ].filter(Boolean))
    byId('notes').append(make('li', '', note));
}

const leaks = report.findings.filter(finding => finding.kind === 'leak');
const views = [showFindings,
  flameGraph(byId('peak'), list(report.profile?.sites), report.profile ? 'Nothing was allocated.' : NO_PROFILE),
  flameGraph(byId('leaks'), leaks, report.leaks_checked ? 'Nothing leaked.' : 'Leaks were not checked.')];
showSummary(leaks);
showTimeline(byId('timeline'), report.profile);
showRegions(byId('regions'), list(report.regions));
views.forEach(show => show());

byId('more').onclick = showMore;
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
