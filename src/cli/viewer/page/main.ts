// The viewer's page. It draws what the command's server reads for it.
import { Connection } from './connection.js';
import { byId } from './dom.js';
import { drawNotices } from './notices.js';
import { startSidebar } from './sidebar.js';
import { Viewer } from './viewer.js';

const connection = new Connection();
let viewer: Viewer | undefined;
let isDrawDue = false;

connection.onChange = () => {
  if (isDrawDue) return;
  isDrawDue = true;
  requestAnimationFrame(() => {
    isDrawDue = false;
    if (viewer) viewer.draw();
    else drawNotices(connection, { tasks: [opening] });
  });
};

const opening = connection.start(async (signal) => {
  const overview = await connection.ask('open', {}, signal);
  connection.version = overview.version;
  viewer = new Viewer(connection, overview);
});

startSidebar();
byId('reload').onclick = () => location.reload();
byId('retry').onclick = () => {
  connection.restartTasks();
  (viewer ?? opening).retry();
};
