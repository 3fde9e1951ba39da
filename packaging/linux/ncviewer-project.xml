<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-ncviewer-project">
    <comment>ncviewer project</comment>
    <icon name="ncviewer"/>
    <glob pattern="*.ncviewer"/>
  </mime-type>
</mime-info>
