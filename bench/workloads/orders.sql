-- Loads, indexes, joins, groups and updates a small shop's tables, in memory.
CREATE TABLE customers (id INTEGER PRIMARY KEY, name TEXT, town TEXT);
CREATE TABLE orders (id INTEGER PRIMARY KEY, customer INTEGER, item TEXT, price INTEGER);
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 30000)
INSERT INTO customers SELECT i, printf('customer %x', i * 7919 % 100003), 'town ' || (i % 500) FROM n;
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 300000)
INSERT INTO orders SELECT i, i * 31 % 30000 + 1, 'item ' || (i * 17 % 5000), i * 13 % 1000 FROM n;
CREATE INDEX by_customer ON orders (customer);
CREATE INDEX by_item ON orders (item);
SELECT town, count(*), sum(price) FROM customers JOIN orders ON customer = customers.id
GROUP BY town ORDER BY 3 DESC, 1 LIMIT 3;
SELECT sum(length(list)) FROM (SELECT group_concat(item) AS list FROM orders GROUP BY customer);
UPDATE orders SET item = upper(item) WHERE price < 200;
DELETE FROM orders WHERE id % 5 = 0;
SELECT count(DISTINCT item), sum(price) FROM orders;
